"""From a channel, or its file, to rates and error rates in one call.

Real gains are light, and get loaded DCO- and ACO-OFDM. Arrivals with a carrier are sound, and get
the Alamouti link with three receivers. The command ``owclib study`` does the same from a shell.
The numbers need only NumPy and SciPy; figures and pages need the extra ``study``.
"""

from owclib.study._report import Comparison, Report
from owclib.study._run import compare, run
from owclib.study._settings import Settings

__all__ = ["Comparison", "Report", "Settings", "compare", "run"]
