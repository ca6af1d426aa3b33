"""One line for a measurement and its target."""


def report(
    what: str, value: float, target: float, *, at_least: bool = False, unit: str = "x"
) -> None:
    """Print `value`, and whether it is at most `target`, or `at_least` that."""
    met = value >= target if at_least else value <= target
    rule = f"{'at least' if at_least else 'at most'} {target}{unit}"
    print(f"  {what}: {value:.2f}{unit} (target {rule}: {'met' if met else 'MISSED'})", flush=True)
