"""Everything that a study can be told."""

from dataclasses import dataclass, fields

from owclib import _checks

TABLE = ("gain", "decimal", "encoding", "sheet", "max_bytes")
OVER_TIME = ("time_unit", "sample_rate_hz", "time")
OVER_FREQUENCY = ("frequency_unit", "frequency", "phase", "phase_unit", "db_factor")
READING = (*OVER_TIME, *TABLE, *OVER_FREQUENCY, "lowest_hz", "receiver")
LIGHT = ("link_rate_hz", "led_cutoff_hz", "n_fft", "target_ber", "light_snrs_db", "min_errors")
SOUND = (
    "carrier_hz",
    "threshold_db",
    "still",
    "max_doppler",
    "rician_factor",
    "sound_snrs_db",
    "n_frames",
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to read a channel, and the link to try on it. Each field is an option of the command.

    Parameters
    ----------
    seed : int
        The same seed gives the same results.
    window_s : (float, float), optional
        Keep only the delays from the first to the second. A trace of light also loses the mean of
        what comes before them, and is turned upright.
    link_rate_hz : float, optional
        Light: the link's samples a second. By default 200 million, or fewer if the file is too
        coarse or the response too long for that.
    led_cutoff_hz : float, optional
        Light: add an LED with this cut-off, if the file is of a room alone.
    n_fft : int
        Light: the samples in a frame, without its prefix.
    target_ber : float
        Light: the BER for which the bits are loaded.
    light_snrs_db : sequence of float
        Light: values of the square of the mean received signal over the noise variance.
    min_errors : int
        Light: the errors to count. A link that makes few stops after 15 times as many frames.
    carrier_hz : float, optional
        Sound: the lowest subcarrier. It makes any impulse response one of sound. A file of
        BELLHOP's gives its own.
    threshold_db : float
        Sound: how far down the power beyond the prefix must be.
    still : bool
        Sound: keep the file's phases, and let nothing move. A recording is always still.
    max_doppler : float
        Sound: the largest speed at which a path changes, over that of sound.
    rician_factor : float
        Sound: a path's steady power over its fading power.
    sound_snrs_db : sequence of float
        Sound: values of the power received from one transmitter over that of the noise.
    n_frames : int
        Sound: the frames at each SNR.
    receiver : (int, int, int), optional
        The indices of source, depth and range in a file of BELLHOP's. By default the first that
        sound reaches.
    time_unit, sample_rate_hz, time, gain, decimal, encoding, sheet, max_bytes
        As in `io.read_cir`, which checks them. A text of digits is the name of a column or a
        sheet if one has that name, and else its number.
    frequency_unit, frequency, phase, phase_unit, db_factor
        As in `io.read_frequency_response`.
    lowest_hz : float, optional
        As in `io.FrequencyResponse.impulse_response`.

    Examples
    --------
    >>> Settings(time_unit="ns", light_snrs_db=[30, 10])
    Settings(light_snrs_db=(10.0, 30.0), time_unit='ns')
    """

    seed: int = 1
    window_s: tuple[float, float] | None = None

    link_rate_hz: float | None = None
    led_cutoff_hz: float | None = None
    n_fft: int = 256
    target_ber: float = 1e-3
    light_snrs_db: tuple[float, ...] = (20.0, 40.0)
    min_errors: int = 1000

    carrier_hz: float | None = None
    threshold_db: float = 20.0
    still: bool = False
    max_doppler: float = 5e-5
    rician_factor: float = 10.0
    sound_snrs_db: tuple[float, ...] = (0.0, 10.0, 20.0)
    n_frames: int = 6

    receiver: tuple[int, int, int] | None = None
    time_unit: str | None = None
    sample_rate_hz: float | None = None
    time: str | int | None = None
    gain: str | int | tuple[str | int, str | int] | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    max_bytes: int | None = None
    frequency_unit: str | None = None
    frequency: str | int | None = None
    phase: str | int | None = None
    phase_unit: str | None = None
    db_factor: int | None = None
    lowest_hz: float | None = None

    def __post_init__(self) -> None:
        _checks.flag("still", self.still)
        _checks.store(
            self,
            seed=_checks.integer("seed", self.seed, least=0),
            n_fft=_checks.integer("n_fft", self.n_fft, least=16, most=8192, multiple_of=4),
            target_ber=_checks.number("target_ber", self.target_ber, least=1e-15, most=0.05),
            min_errors=_checks.integer("min_errors", self.min_errors, least=1),
            threshold_db=_checks.number("threshold_db", self.threshold_db, least=1, most=100),
            max_doppler=_checks.number("max_doppler", self.max_doppler, least=0, below=1),
            rician_factor=_checks.number("rician_factor", self.rician_factor, least=0),
            n_frames=_checks.integer("n_frames", self.n_frames, least=1),
            light_snrs_db=_snrs("light_snrs_db", self.light_snrs_db),
            sound_snrs_db=_snrs("sound_snrs_db", self.sound_snrs_db),
            gain=tuple(self.gain) if isinstance(self.gain, tuple | list) else self.gain,
        )
        for name in ("link_rate_hz", "led_cutoff_hz", "carrier_hz", "sample_rate_hz"):
            if (value := getattr(self, name)) is not None:
                _checks.store(self, **{name: _checks.positive(name, value)})
        if self.window_s is not None:
            ends = _checks.real("window_s", self.window_s)
            if ends.shape != (2,) or ends[0] >= ends[1]:
                raise ValueError(f"window_s must be a start and a later end, got {self.window_s}")
            _checks.store(self, window_s=tuple(ends.tolist()))
        if self.receiver is not None:
            if (indices := _checks.labels("receiver", self.receiver)).shape != (3,):
                raise ValueError(
                    f"receiver must be the indices of source, depth and range, got {self.receiver}"
                )
            _checks.store(self, receiver=tuple(indices.tolist()))

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{k}={v!r}' for k, v in changed(self).items())})"


def _snrs(name: str, value: tuple[float, ...]) -> tuple[float, ...]:
    values = _checks.between(name, value, -30, 100)
    if values.ndim > 1 or not values.size:
        raise ValueError(f"{name} must be one or more numbers, got {value!r}")
    return tuple(sorted(set(values.ravel().tolist())))


def changed(settings: Settings) -> dict[str, object]:
    """The fields that differ from their defaults."""
    values = ((field, getattr(settings, field.name)) for field in fields(settings))
    return {field.name: value for field, value in values if value != field.default}
