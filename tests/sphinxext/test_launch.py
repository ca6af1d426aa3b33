import pytest
from sphinx.errors import ConfigError

from owclib.sphinxext._launch import repository

URL = "https://github.com/owner/book"
ACTIONS = {"GITHUB_REPOSITORY": "owner/book", "GITHUB_REF": "refs/heads/spring/2027"}


@pytest.mark.parametrize(
    ("setting", "environ", "expected"),
    [
        ("", {}, ("", "main")),
        ("https://github.com/executablebooks/jupyter-book", {}, ("", "main")),
        (URL + ".git", {}, (URL, "main")),
        (URL + "2", {"OWCLIB_REPOSITORY_URL": URL + "/"}, (URL, "main")),
        (URL + "2", ACTIONS, (URL + "2", "main")),
        ("", ACTIONS, (URL, "spring/2027")),
        ("", ACTIONS | {"GITHUB_REF": "refs/pull/3/merge"}, (URL, "main")),
    ],
)
def test_where_the_address_comes_from(setting, environ, expected):
    assert repository(setting, "main", environ) == expected


@pytest.mark.parametrize("url", ["owner/book", "git@github.com:a/b", "https://u:pw@github.com/a/b"])
def test_a_bad_address_is_refused_without_repeating_it(url):
    with pytest.raises(ConfigError, match="must look like") as caught:
        repository(url, "main", {})
    assert url not in str(caught.value)
