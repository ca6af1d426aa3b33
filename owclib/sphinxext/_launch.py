"""Binder and Colab buttons, when the repository's address is known."""

import os
import re
from collections.abc import Mapping

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

_URL = "OWCLIB_REPOSITORY_URL"
# Jupyter Book fills this in when _config.yml has no repository.
_PLACEHOLDER = "https://github.com/executablebooks/jupyter-book"


def repository(url: str, branch: str, environ: Mapping[str, str]) -> tuple[str, str]:
    """The address and branch: from the environment, else `_config.yml`, else GitHub Actions."""
    url = environ.get(_URL) or ("" if url == _PLACEHOLDER else url)
    if not url and environ.get("GITHUB_REPOSITORY"):
        server = environ.get("GITHUB_SERVER_URL", "https://github.com")
        url = f"{server}/{environ['GITHUB_REPOSITORY']}"
        # A pull request's ref is gone once it is merged.
        if environ.get("GITHUB_REF", "").startswith(("refs/heads/", "refs/tags/")):
            branch = environ["GITHUB_REF"].split("/", 2)[2]
    url = url.strip().rstrip("/").removesuffix(".git")
    if url and not re.fullmatch(r"https://[\w.-]+(:\d+)?(/[\w.-]+){2,}", url):
        # The value is not repeated, because an address may hold a password.
        raise ConfigError(
            f"the repository's address ({_URL}, or repository.url in _config.yml) must look like "
            "https://host/owner/name, with no user name or password"
        )
    return url, branch or "main"


def configure(app: Sphinx, config: Config) -> None:
    """Give the theme its launch buttons, or none."""
    options = config.html_theme_options
    url, branch = repository(
        options.get("repository_url") or "", options.get("repository_branch") or "", os.environ
    )
    buttons = {}
    if url:
        buttons = {"notebook_interface": "jupyterlab", "binderhub_url": "https://mybinder.org"}
    if url.startswith("https://github.com/"):  # Colab opens notebooks from there only
        buttons["colab_url"] = "https://colab.research.google.com"
    options.update(repository_url=url, repository_branch=branch, launch_buttons=buttons)
