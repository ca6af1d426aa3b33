"""The numbers of an acoustic OFDM frame."""

from dataclasses import dataclass

from owclib import _checks


@dataclass(frozen=True, kw_only=True)
class Frame:
    """A run of OFDM symbols in complex baseband, and the motion that it must bear.

    Change a number with ``dataclasses.replace(frame, max_doppler=5e-4)``.

    Parameters
    ----------
    bandwidth_hz : float
        Width of the band, which is also the sample rate.
    carrier_hz : float
        Frequency of subcarrier 0.
    n_fft, prefix : int
        Subcarriers, and samples in the cyclic prefix.
    n_symbols : int
        OFDM symbols in the frame.
    max_doppler : float
        Largest Doppler scale of a path: its speed over the speed of sound.

    Examples
    --------
    >>> LAKE_FRAME.spacing_hz, LAKE_FRAME.period_s
    (7.8125, 0.158)
    """

    bandwidth_hz: float
    carrier_hz: float
    n_fft: int
    prefix: int
    n_symbols: int
    max_doppler: float

    def __post_init__(self) -> None:
        _checks.positive("bandwidth_hz", self.bandwidth_hz)
        _checks.positive("carrier_hz", self.carrier_hz)
        _checks.integer("n_fft", self.n_fft, least=2)
        _checks.integer("prefix", self.prefix, least=1, most=self.n_fft)
        _checks.integer("n_symbols", self.n_symbols, least=1)
        _checks.number("max_doppler", self.max_doppler, least=0, below=1)

    @property
    def spacing_hz(self) -> float:
        """Distance between neighbouring subcarriers."""
        return self.bandwidth_hz / self.n_fft

    @property
    def period_s(self) -> float:
        """Duration of one symbol with its prefix."""
        return (self.n_fft + self.prefix) / self.bandwidth_hz

    @property
    def duration_s(self) -> float:
        """Duration of the whole frame."""
        return self.n_symbols * self.period_s


# Table II of Panayirci, Altabbaa and Poor (2021). Its symbol duration and spacing contradict its
# bandwidth and size, which are kept. Its 12 ms prefix is rounded up to whole samples.
SIMULATION_FRAME = Frame(
    bandwidth_hz=4883.0, carrier_hz=10580.0, n_fft=512, prefix=59, n_symbols=25, max_doppler=1e-4
)
# Table III of the same paper.
LAKE_FRAME = Frame(
    bandwidth_hz=4000.0, carrier_hz=16000.0, n_fft=512, prefix=120, n_symbols=30, max_doppler=5e-5
)
