"""Which species were found at which sites."""

from anime.formats.sites.reading import read_sites
from anime.formats.sites.settings import SiteSettings

__all__ = ["SiteSettings", "read_sites"]
