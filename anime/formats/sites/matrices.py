"""Tables of sites by species, either way round."""

import re
from collections import Counter

import numpy as np

from anime.errors import listing
from anime.formats import places
from anime.formats.choices import Choices
from anime.formats.sites.amounts import amounts_by_code, read_amounts
from anime.formats.sites.censuses import (
    Censuses,
    is_no_site,
    site_column_of,
    times_of,
    without_summaries,
)
from anime.formats.sites.settings import SiteSettings, advice
from anime.formats.tables import numerals
from anime.formats.tables.cells import plain
from anime.formats.tables.table import Table
from anime.formats.traits import ID_TITLES, NAME_TITLES, trait_of
from anime.web import NUMERIC_TRAITS

_TRAIT = re.compile(
    r"(mean|max(imum)?|adult|total|standard)?(body)?(length|size|weight|width|height)"
    r"(in)?([mcu]?m|k?g)?"
    r"|trophic(level|position|group)|tl|guild|no|nr|number|abundance|density|frequency|prevalence"
    r"|occupancy|(taxon|species|aphia|gbif)(id|key|code|no)"
)
_IF_NO_SITE = " If the column is no site, ignore it. If it names the sites, give it as site_column."
_IDENTIFIER = re.compile(r"(?i:.*[\W_]|)(?i:id|no|nr|code|number|name)|.*[a-z](ID|Id)")


def read_site_rows(
    table: Table, is_species: list[bool], settings: SiteSettings, choices: Choices
) -> Censuses:
    """Read a table with a row for each census. `is_species` marks the pool's species' columns."""
    species = [j for j, marked in enumerate(is_species) if marked]
    key = site_column_of(table, settings, species)
    if key is None or (settings.site_column is None and _is_grouping(table, key)):
        untitled = _untitled_site_column(table, species, settings)
        key = key if untitled is None else untitled
    if key is not None:
        table = without_summaries(table, key, choices)
    named = [] if key is None else [key]
    sites = _numbered_sites(table, species, settings) if key is None else table.column(key)
    times, time_columns = times_of(table, sites, settings, [*named, *species])
    _check_each_once(table, sites, times, key)

    # The other columns of amounts are species that the pool lacks.
    about_sites = [*named, *time_columns]
    facts = [
        j for j, title in enumerate(table.header) if places.fact_of(title) and not is_species[j]
    ]
    by_code = amounts_by_code(table.keeping([j for j in range(len(is_species)) if j not in named]))
    strangers = [
        j
        for j, title in enumerate(table.header)
        if title and not is_species[j] and j not in (*about_sites, *facts)
        if not places.is_time_title(title) and not (by_code[table.codes[:, j]] < 0).any()
    ]
    species = [j for j in species if j not in about_sites]
    table.note_left_out([*about_sites, *facts, *species, *strangers])
    amounts = read_amounts(table.keeping(species))
    names = [table.header[j] for j in (*species, *strangers)]
    found = _censuses(table.keeping(species), sites, times, names, amounts, table.codes[:, species])
    about = table.keeping([j for j in range(len(is_species)) if j not in species])
    return found._replace(site_rows=(about, sites), are_numbered=key is None)


def _is_grouping(table: Table, column: int) -> bool:
    """Whether a column such as "river" groups the sites, which the first column names."""
    if not table.header[0] and all(map(str.isdecimal, table.column(0))):
        return False  # The first column only counts the rows.
    has_times = any(map(places.is_time_title, table.header))
    is_first_unique = len(set(table.column(0))) == len(table)
    is_wider = len(set(table.column(column))) < len(table)
    is_called_site = plain(table.header[column]).startswith("site")
    return is_first_unique and is_wider and not has_times and not is_called_site


def _numbered_sites(table: Table, species: list[int], settings: SiteSettings) -> list[str]:
    """Name the sites 1, 2 and so on. Each row is a site, unless the table follows sites in time."""
    titles = {j: title for j, title in enumerate(table.header) if j not in species}
    if settings.time_column is None and not any(map(places.is_time_title, titles.values())):
        return [str(row + 1) for row in range(len(table))]
    position = [j for j, title in titles.items() if places.fact_of(title) in places.COORDINATES]
    numbers: dict[tuple[int, ...], int] = {}
    rows = map(tuple, table.codes[:, position].tolist())
    sites = [str(numbers.setdefault(row, len(numbers) + 1)) for row in rows]
    if position:
        table.note("No column names the sites, so they were told apart by their coordinates.")
    else:
        table.note("No column names the sites, so all rows were read as censuses of one site.")
    return sites


def _untitled_site_column(table: Table, species: list[int], settings: SiteSettings) -> int | None:
    """The column of sites if none has a usual title: row names, or a first column of labels."""
    if (named := table.find("name", "names")) is not None and named not in species:
        return named
    title = table.header[0]
    if 0 in species or places.fact_of(title) or places.is_time_title(title):
        return None
    if settings.time_column is not None and table.index(settings.time_column) == 0:
        return None
    if not title:
        return 0
    amounts = amounts_by_code(table.keeping([0]))[table.codes[:, 0]]
    is_text = not all(map(numerals.is_number, table.select(amounts < 0).column(0)))
    if is_text or _IDENTIFIER.fullmatch(title):
        table.note(f'Sites are named by "{title}".')
        return 0
    if (amounts > 0).all() and (amounts > 1).any():
        raise table.error(
            None,
            f'"{title}" is no species of the pool. If it names the sites, give '
            f"{advice('site_column', title)}. If not, give {advice('ignore', title)}.",
        )
    return None


def _check_each_once(
    table: Table, sites: list[str], times: list[str] | None, key: int | None
) -> None:
    seen = set()
    for row, census in enumerate(zip(sites, times or [""] * len(sites), strict=True)):
        if not census[0]:
            raise table.error(row, "the site's name is missing. Fill it in, or delete the row.")
        if census in seen and key is None:
            raise table.error(
                row,
                "this time is there twice, and no column is known to name the sites. Give that "
                "column as site_column. If each row is a site, ignore the column of times.",
            )
        if census in seen:
            when = f" at {census[1]}" if times else ""
            others = listing((t for j, t in enumerate(table.header) if j != key), 4)
            raise table.error(
                row,
                f'"{census[0]}" is there twice{when}. If another column names the sites, give it '
                "as site_column. If one tells a site's censuses apart, give it as time_column. "
                f"The columns are {others}.",
            )
        seen.add(census)


def read_species_rows(
    table: Table, key: int, is_species: np.ndarray, settings: SiteSettings, choices: Choices
) -> Censuses:
    """Read a table with a row for each species, whose name is in the column `key`.

    `is_species` marks the rows of the pool's species. If `site_column` is set, each site has its
    own rows, and the other columns are times.
    """
    site = None if settings.site_column is None else table.index(settings.site_column)
    strangers = [name for name in table.select(~is_species).column(key) if name]
    table = table.select(is_species)
    columns = census_columns(table, [key] if site is None else [key, site], choices)
    if not (amounts_by_code(table)[table.codes[:, columns]] != 0).any():
        raise table.error(
            None,
            f"no column holds presences. The columns are {listing(table.header)}. If each row is a "
            'record, call the columns "site" and "species", or give site_column.',
        )
    _refuse_unlike_column(table, columns, choices)
    titles = [table.header[j] for j in columns]
    if twice := [title for title, count in Counter(titles).items() if count > 1]:
        raise table.error(None, f'"{twice[0]}" is there twice. Give each site once, with a name.')
    table.note_left_out([key, *columns, *([] if site is None else [site])])
    cells = table.keeping(columns)
    amounts = read_amounts(
        cells,
        other=_IF_NO_SITE,
    )
    names = [*table.column(key), *strangers]
    if site is None:
        _refuse_several_places(table, key, columns)
        table.note(f"Read as sites: {listing(titles)}.")
        return _censuses(cells, titles, None, names, amounts.T, cells.codes.T)

    islands = list(dict.fromkeys(table.column(site)))
    rows, times = np.nonzero(amounts > 0)
    census = (
        np.array([islands.index(name) for name in table.column(site)])[rows] * len(titles) + times
    )
    table.note(f"Read as times: {listing(titles)}.")
    sites = [name for name in islands for _ in titles]
    gaps = int((np.isnan(amounts) & (cells.codes > 0)).sum())
    presences = np.column_stack([census, rows])
    return Censuses(sites, titles * len(islands), names, presences, gaps, repeats_species=True)


def census_columns(table: Table, taken: list[int], choices: Choices) -> list[int]:
    """In a table with a row for each species, the columns that may be censuses.

    Totals, well-known traits and columns of text are not.
    """
    by_code = amounts_by_code(table)
    is_long = np.array([len(word) > 2 for word in table.words])
    columns = []
    for j, title in enumerate(table.header):
        if j in taken or not title:
            continue
        codes = table.codes[:, j]
        # Short unknown words are likely to be codes for an amount, and are asked about.
        is_text = ((by_code[codes] < 0) & is_long[codes]).any() and not (by_code[codes] >= 0).any()
        is_trait = _is_about_species(title)
        if len(title) == 2 and is_trait:  # "NO" or "TL" is a site's code, if it holds presences.
            is_trait = not looks_like_presences(by_code[codes])
        is_other = is_text or is_trait or _names_place(table, j, by_code)
        if choices.keeps(title) or not (is_other or is_no_site(title, choices)):
            columns.append(j)
    return columns


def looks_like_presences(amounts: np.ndarray) -> bool:
    """Whether a column has only amounts, and either an absence among them or nothing but 1."""
    is_readable = not (amounts < 0).any()
    return is_readable and bool(not (amounts > 0).all() or (amounts == 1).all())


def _is_about_species(title: str) -> bool:
    key = plain(title.partition("(")[0])
    is_name = key in map(plain, (*NAME_TITLES, *ID_TITLES))
    return is_name or trait_of(title)[0] in NUMERIC_TRAITS or _TRAIT.fullmatch(key) is not None


def _names_place(table: Table, column: int, by_code: np.ndarray) -> bool:
    """Whether a column such as "Island" holds names. One with amounts is a site called that."""
    is_titled = plain(table.header[column]) in map(plain, places.SITE_TITLES)
    return is_titled and bool((by_code[table.codes[:, column]] < 0).any())


def _refuse_unlike_column(table: Table, columns: list[int], choices: Choices) -> None:
    """Refuse a column that looks like a trait, since its numbers are unlike those of the others."""
    by_code = amounts_by_code(table)
    amounts = np.nan_to_num(by_code[table.codes[:, columns]])
    is_binary, is_whole = (amounts <= 1) & (amounts % 1 == 0), amounts % 1 == 0
    has_no_absence = (amounts > 0).all(axis=0)
    varies = np.array([len(np.unique(column)) > min(len(column) / 2, 3) for column in amounts.T])
    for is_usual in (is_binary.all(axis=0), is_whole.all(axis=0)):
        if is_usual.sum() < max(2, len(columns) / 2):
            continue
        odd = [table.header[j] for j in np.array(columns)[~is_usual & has_no_absence & varies]]
        if odd := [title for title in odd if not choices.keeps(title)]:
            raise table.error(
                None,
                f'"{odd[0]}" has a value for every species, unlike those in the other columns. If '
                f"it is no site, give {advice('ignore', *odd)}. If it is a site, give "
                f"{advice('keep', *odd)}.",
            )


def _refuse_several_places(table: Table, key: int, columns: list[int]) -> None:
    """Refuse to unite the rows of one species that belong to different islands or the like."""
    column = table.find(*places.SITE_TITLES)
    if column is None or column in columns:
        return
    rows = set(zip(table.column(key), table.column(column), strict=True))
    if len(rows) > len(set(table.column(key))):
        title = table.header[column]
        raise table.error(
            None,
            f'a species has a row for each "{title}". If those are the sites, and the other '
            f"columns are times, give {advice('site_column', title)} as well.",
        )


def _censuses(
    table: Table,
    sites: list[str],
    times: list[str] | None,
    names: list[str],
    amounts: np.ndarray,
    codes: np.ndarray,
) -> Censuses:
    """The censuses in `amounts`, which has a row for each, and a column for the first `names`.

    An empty cell is an absence, unless the table has zeros for that. Then it is a missing value.
    A census in which all values are missing was never made.
    """
    is_gap = np.isnan(amounts)
    if not (amounts == 0).any():
        is_gap &= codes > 0
    is_made = ~is_gap.all(axis=1)
    if not is_made.all():
        unmade = (f"{s} {times[i]}" if times else s for i, s in enumerate(sites) if not is_made[i])
        table.note(f"Left out, as they have no values: {listing(unmade)}.")
    if empty := [sites[i] for i in np.flatnonzero(is_made & ~codes.any(axis=1))]:
        table.note(f"With only empty cells, and read as sites with no species: {listing(empty)}.")
    made = np.flatnonzero(is_made)
    return Censuses(
        [sites[i] for i in made],
        None if times is None else [times[i] for i in made],
        names,
        np.argwhere(amounts[made] > 0),
        int(is_gap[made].sum()),
    )
