"""EMISS's catalogue of open data, `list.xml`, which gives the address of each indicator's latest export."""

import re
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from risklib.core.errors import RisklibError, refuse
from risklib.core.network import is_web_address
from risklib.core.safe_xml import parse_xml
from risklib.core.wording import msg

_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_DIGIT = re.compile("|".join(_DIGITS))
_SPELT_NUMBER = re.compile(rf"(?:(?:{_DIGIT.pattern})a?){{1,9}}")
_DATED = re.compile(r"/data-\d{4}-?\d\d-?\d\d")
_FOLDER = "/opendata/"


def read_links(path: Path, catalogue_url: str) -> dict[str, str]:
    """From EMISS's `list.xml`: an indicator's number → the address of its export."""
    not_a_catalogue = refuse(
        "error_page", msg("what the site sent is not EMISS's catalogue of open data, or not all of it")
    )
    try:
        root = parse_xml(path.read_bytes(), "list.xml")
    except RisklibError:
        raise not_a_catalogue from None
    links: dict[str, str] = {}
    for item in root.iter("item"):
        number = indicator_number(item.findtext("identifier") or "")
        link = _on_the_same_site((item.findtext("link") or "").strip(), catalogue_url)
        if number and link:
            # Of two editions, the later date sorts last.
            links[number] = max(link, links.get(number, ""), key=lambda url: url.rpartition("/")[2])
    if not links:
        raise not_a_catalogue
    return links


def indicator_number(identifier: str) -> str:
    """`7708234640-fiveaeightasixanineanine` → `58699`. The first part is the agency's taxpayer number."""
    spelt = identifier.strip().lower().rpartition("-")[2]
    if not _SPELT_NUMBER.fullmatch(spelt):
        return ""
    return "".join(str(_DIGITS.index(word)) for word in _DIGIT.findall(spelt))


def is_dated(link: str) -> bool:
    """Whether a link names one edition by its date, so that the file behind it never changes."""
    return _DATED.search(link) is not None


def _on_the_same_site(link: str, catalogue_url: str) -> str:
    """A catalogue may send us only to its own site. A mirror's copy has EMISS's links, so those move to the mirror."""
    try:
        home, parts = urlsplit(catalogue_url), urlsplit(urljoin(catalogue_url, link))
    except ValueError:
        return ""
    if not link or not is_web_address(parts.geturl()):
        return ""
    if (parts.hostname, parts.port) == (home.hostname, home.port):
        return parts._replace(scheme=home.scheme, netloc=home.netloc).geturl()
    if not parts.path.startswith(_FOLDER):
        return ""
    path = f"{home.path.rpartition('/')[0]}/{parts.path.removeprefix(_FOLDER)}"
    return home._replace(path=path, query=parts.query).geturl()
