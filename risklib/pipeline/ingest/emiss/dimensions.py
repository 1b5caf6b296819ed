"""What the members of an export's dimensions mean, which of them are read, and the doubts about that."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from risklib.core.errors import Notice, RisklibError, quote, refuse
from risklib.core.language import gettext_noop
from risklib.core.text import fold
from risklib.core.wording import Text, msg
from risklib.pipeline.ingest import labels
from risklib.pipeline.ingest.doubts import words_doubt
from risklib.pipeline.ingest.emiss.exports import PERIOD, UNIT, EmissIndicator, ExportAxis, KnownSeries, known
from risklib.pipeline.ingest.observation import Collector, answered_by, refuse_without
from risklib.pipeline.ingest.tables.labelling import Meaning, meaning_of
from risklib.sheets.sheet import doubt

_OKATO = re.compile(r"(?i)okato|окато")
_OKVED = re.compile(r"(?i)okved|оквэд|экономической деятельности")
_CLASSIFIER = re.compile(r"(?i)(?:okved|оквэд)[\W_]?(2007|2)(?!\d)")


class Members:
    """Which axes hold an export's territories and activities, and what their members are in the catalogue."""

    def __init__(
        self, indicator: EmissIndicator, axes: dict[str, ExportAxis], has_codes: bool, into: Collector
    ) -> None:
        self.indicator, self.axes, self.has_codes, self.into = indicator, axes, has_codes, into
        self.territory, self.activities = cache(self._territory), cache(self._activities)
        self.why_unused = cache(self._why_unused)
        # Each reason for which values were passed over → their members' names.
        self.unused: dict[Text, dict[str, None]] = {}
        self.classifier = indicator.classifier
        dimensions = [axis for axis in axes.values() if axis.id not in (PERIOD, UNIT)]
        self.territory_axis = next((axis.id for axis in dimensions if self._holds_territories(axis)), "")
        others = [axis for axis in dimensions if axis.id != self.territory_axis and indicator.classifier]
        self.activity_axis = next((axis.id for axis in others if self._holds_activities(axis)), "")
        if self.activity_axis:
            axis = axes[self.activity_axis]
            stated = _CLASSIFIER.search(f"{axis.id} {axis.name}")
            self.classifier = f"okved{stated[1]}" if stated else self.classifier

    def axis(self, id: str) -> ExportAxis:
        """SDMX has no code list for the period and the unit, and may lack any other."""
        if id not in self.axes:
            self.axes[id] = ExportAxis(id)
            if not self.territory_axis and _OKATO.search(id):
                self.territory_axis = id
        return self.axes[id]

    def label(self, axis: str, code: str) -> str:
        """As a table would show it. Activities share names, so one has its code."""
        name = self.axis(axis).name_of(code)
        return f"{code} {name}" if axis == self.activity_axis and name != code else name

    def is_selected(self, axis: str, code: str) -> bool:
        name = self.axis(axis).name_of(code)
        return any(pattern == code or labels.matches(pattern, name) for pattern in self.into.reading.select)

    def is_year(self, period: str) -> bool:
        return self.indicator.is_year(period) or (not self.is_part_year(period) and self.is_selected(PERIOD, period))

    def is_part_year(self, period: str) -> bool:
        is_day = labels.is_year_end(period) or labels.is_new_year(period)
        return not self.indicator.is_year(period) and not is_day and labels.coverage(period) == "part"

    def is_wanted(self, axis: str, code: str) -> bool:
        """Notes the member as unused, if it is."""
        if reason := self.why_unused(axis, code):
            self.unused.setdefault(reason, {})[self.label(axis, code)] = None
        return not reason

    def _why_unused(self, axis: str, code: str) -> Text:
        self.axis(axis)
        if axis == PERIOD and self.is_part_year(code):
            return msg("not a whole calendar year")
        if axis == self.territory_axis and self.territory(code) is None:
            return msg("not a known territory")
        if axis == self.activity_axis and not self.activities(code):
            return msg("an activity that is not in the catalogue")
        return ""

    def _territory(self, code: str) -> Meaning | None:
        catalogue = self.into.catalogue
        meaning = meaning_of(self.axis(self.territory_axis).name_of(code), catalogue, is_code_column=True)
        by_code = catalogue.territory(code) if self.has_codes else None
        if meaning.kind == "territory":
            return meaning._replace(is_worded=meaning.is_worded and by_code != meaning.value)
        return Meaning("territory", by_code) if by_code else None

    def _activities(self, code: str) -> list[str]:
        """The ids that a member may be. A name alone may be of several."""
        catalogue = self.into.catalogue
        own = {id: entry for id, entry in catalogue.data.activities.items() if id.startswith(f"{self.classifier}:")}
        if self.has_codes:
            return [id for id in own if id == f"{self.classifier}:{code}"]
        return sorted(
            id
            for id, entry in own.items()
            for name in (entry.name_ru, *entry.spellings)
            if fold(code) == fold(name) or self._is_coded_name(code, id, name)
        )

    def _is_coded_name(self, label: str, id: str, name: str) -> bool:
        code, _, rest = label.partition(" ")
        return id == f"{self.classifier}:{code}" and fold(rest) == fold(name)

    def namesakes(self, code: str) -> list[str]:
        """All the classifier's codes that a member may be, in the catalogue or not."""
        ids = self.activities(code)
        is_exact = self.has_codes or code[:1].isdigit()
        others = [] if is_exact else [other for id in ids for other in known().namesakes.get(id, ())]
        return sorted({*(id.partition(":")[2] for id in ids), *others})

    def _holds_territories(self, axis: ExportAxis) -> bool:
        return bool(_OKATO.search(f"{axis.id} {axis.name}")) or any(
            not name[:1].isdigit() and self.into.catalogue.territory(name) for name in axis.members.values()
        )

    def _holds_activities(self, axis: ExportAxis) -> bool:
        if _OKVED.search(f"{axis.id} {axis.name}"):
            return True
        names = {fold(entry.name_ru) for entry in self.into.catalogue.data.activities.values()}
        return any(fold(name).lstrip("0123456789") in names for name in axis.members.values())


# The doubts and refusals that an export can raise. Each says what answers it.

_MOST_LISTED = 12
# By the `doubt` of indicators.toml: the words that confirm it, and its message.
_OF_SERIES = {
    "part_timers": (
        "без внешних совместителей",
        gettext_noop(
            "EMISS indicator {id} is the monthly headcount without outside part-timers, "
            "another series than the yearly one of indicator 58699"
        ),
    ),
    "other_count": (
        "аварии по данным Росстата",
        gettext_noop(
            "EMISS indicator {id} gives accidents as Rosstat counts them, which may not be Rostekhnadzor's count"
        ),
    ),
}


def listed(names: Sequence[str]) -> str:
    return ", ".join([*map(quote, names[:_MOST_LISTED]), *["…"] * (len(names) > _MOST_LISTED)])


def other_series(why: str, id: str, sheet: str) -> Notice:
    subject, message = _OF_SERIES[why]
    return doubt("series", subject, msg(message, id=id), sheet=sheet)


def unexpected_dimension(name: str, taken: str, members: Sequence[str], sheet: str) -> Notice:
    described = f"{quote(name)} ({listed(members)})" if name else listed(members)
    message = msg(
        "the export has a dimension that is not expected: {members}. Of it, {taken} is read as the whole",
        members=described,
        taken=quote(taken),
    )
    return doubt("dimension", taken, message, sheet=sheet)


def unstated(member: str, sheet: str) -> Notice:
    message = msg("the export does not say that its figures are those of {member}", member=quote(member))
    return doubt("dimension", member, message, sheet=sheet)


def other_classifier(name: str, sheet: str) -> Notice:
    message = msg("the activities are by {name}, which is not this indicator's classifier", name=quote(name))
    return doubt("classifier", name, message, sheet=sheet)


def shared_name(name: str, codes: Sequence[str], sheet: str) -> Notice:
    message = msg(
        "the name {name} belongs to the codes {codes}, and is read as the first; an SDMX export gives the codes",
        name=quote(name, 160),
        codes=", ".join(codes),
    )
    return doubt("activity", name, message, sheet=sheet)


def unsettled_name(name: str, codes: Sequence[str], sheet: str) -> Notice:
    message = msg(
        "the name {name} belongs to the codes {codes}, so its figures are left out",
        name=quote(name, 160),
        codes=", ".join(codes),
    )
    return doubt("activity", name, message, msg("Export the table as SDMX, which gives the codes."), sheet)


def two_russias(taken: str, sheet: str) -> Notice:
    message = msg("two rows of Russia differ in one year, and {taken} is read", taken=quote(taken, 160))
    return doubt("two_rows", taken, message, sheet=sheet)


def unknown_period(period: str, sheet: str) -> Notice:
    message = msg("the period {period} is not understood, so its figures are left out", period=quote(period))
    remedy = msg('If it is the whole year, give --select "{period}".', period=period)
    return answered_by("select", doubt("period", period, message, remedy, sheet))


def unknown_unit(unit: str, sheet: str) -> Notice:
    message = msg("the unit {unit} is not understood, so its figures are left out", unit=quote(unit))
    return answered_by("unit", doubt("unit", unit, message, msg("Give --unit."), sheet))


def no_whole(members: Sequence[str], file: str, sheet: str) -> RisklibError:
    message = msg(
        "the figures are labelled {listed}, and it is not clear which is the whole of the indicator",
        listed=listed(members),
    )
    remedy = msg("Export the total too, or name the one to read with --select LABEL.")
    return refuse_without("select", "ambiguous", message, remedy, file, sheet)


def other_count_refusal(id: str, indicator: str, into: Collector) -> RisklibError:
    message = msg(
        "EMISS indicator {id} counts death certificates, another series than {indicator}",
        id=id,
        indicator=into.named("indicators", indicator),
    )
    return refuse("other_series", message, msg("Use the count of the police or of MChS."), file=into.file)


def no_indicator(member: str, file: str, sheet: str) -> RisklibError:
    message = msg("it is not clear which indicator the figures labelled {label} are", label=quote(member))
    return refuse_without("indicator", "ambiguous", message, msg("Give --indicator."), file, sheet)


TOTAL = ""


@dataclass
class MemberChoice:
    """What is taken of one dimension."""

    # The expected dimension that it is; "" if it is none of them.
    kind: str
    # A member's code → its key in that dimension, or TOTAL.
    taken: dict[str, str] = field(default_factory=dict)
    doubts: list[Notice] = field(default_factory=list)


class MemberChooser:
    """Chooses the member to read in each other dimension, such as sex or age. Members are never added up."""

    def __init__(self, members: Members, sheet: str) -> None:
        self.members, self.sheet, self.into = members, sheet, members.into
        wanted = self.into.reading.indicator
        self.figures = [figure for figure in members.indicator.figures if wanted in ("", figure.indicator)]
        self.choices: dict[str, MemberChoice] = {}
        # About the export as a whole.
        self.doubts: list[Notice] = []

    def choose(self, present: dict[str, list[str]]) -> None:
        """`present` has the codes that hold values, by dimension. Raises where there is no telling which to take."""
        kinds: dict[str, str] = {}
        for axis, codes in present.items():
            kinds[axis] = self._kind(axis, codes, list(kinds.values()))
        needed = self.figures[0].of if len(self.figures) == 1 else {}
        for kind in [kind for kind in needed if kind not in kinds.values()]:
            self._find_needed(kind, kinds, present)
        self.choices = {axis: self._choice(axis, kinds[axis], codes) for axis, codes in present.items()}

    def figure_of(self, members: dict[str, str]) -> KnownSeries | None:
        """None if a value with these members is a part that we do not keep."""
        keys = {}
        for axis, choice in self.choices.items():
            key = choice.taken.get(members.get(axis, ""))
            if key is None:
                return None
            keys[choice.kind] = key
        for figure in self.figures:
            is_stated = len(self.figures) == 1 or figure.of.keys() <= keys.keys()
            if is_stated and all(figure.of.get(kind, TOTAL) == key for kind, key in keys.items()):
                return figure
        return None

    def _names(self, axis: str, codes: list[str]) -> dict[str, str]:
        return {code: self.members.axis(axis).name_of(code) for code in codes}

    def _kind(self, axis: str, codes: list[str], found: list[str]) -> str:
        names = self._names(axis, codes).values()
        for kind in self.members.indicator.dimensions:
            dimension = known().dimensions[kind]
            if kind not in found and (axis in dimension.ids or any(dimension.key_of(one) is not None for one in names)):
                return kind
        return ""

    def _find_needed(self, kind: str, kinds: dict[str, str], present: dict[str, list[str]]) -> None:
        """The one figure is of a member that the export does not show, such as «Трубопроводный»."""
        unexpected = [axis for axis in present if not kinds[axis]]
        selected = [axis for axis in unexpected if any(self.members.is_selected(axis, one) for one in present[axis])]
        if selected:
            kinds[selected[0]] = kind
        elif unexpected:
            names = [name for axis in unexpected for name in self._names(axis, present[axis]).values()]
            raise no_whole(names, self.into.file, self.sheet)
        else:
            name = known().dimensions[kind].members[self.figures[0].of[kind]][0]
            self.doubts.append(unstated(name, self.sheet))

    def _choice(self, axis: str, kind: str, codes: list[str]) -> MemberChoice:
        names = self._names(axis, codes)
        dimension = known().dimensions.get(kind)
        keys = {code: dimension.key_of(name) if dimension else None for code, name in names.items()}
        keys |= {code: TOTAL for code, name in names.items() if not code or labels.is_total(name)}
        wanted = {figure.of.get(kind, TOTAL) for figure in self.figures}
        taken = {code: key for code, key in keys.items() if key is not None and key in wanted}
        # The user's choice stands for the total, or else for the one member that is wanted.
        stands_for = min(wanted)
        selected = [code for code in codes if self.members.is_selected(axis, code)]
        if others := [code for code in selected if code not in taken]:
            if len(wanted) > 1:
                raise no_indicator(names[others[0]], self.into.file, self.sheet)
            return MemberChoice(kind, dict.fromkeys(others, stands_for))
        if taken and (kind or selected):
            return MemberChoice(kind, taken)
        name, listed = self.members.axis(axis).name, [name for name in names.values() if name]
        if taken:
            total = next((names[code] for code in taken if code), "всего")
            return MemberChoice(kind, taken, [unexpected_dimension(name, total, listed, self.sheet)])
        if len(codes) == 1 and len(self.figures) == 1:
            (only,) = listed
            whole = {codes[0]: stands_for}
            if not kind:
                return MemberChoice(kind, whole, [unexpected_dimension(name, only, listed, self.sheet)])
            # It is known to be a part, such as the towns alone, so it is read only for a user who insists.
            if self.into.reading.indicator or self.into.is_confirmed(only):
                return MemberChoice(kind, whole, [words_doubt(only, [only], self.sheet)])
        raise no_whole(listed, self.into.file, self.sheet)
