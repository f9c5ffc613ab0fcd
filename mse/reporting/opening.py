"""The stock now and the next TAC, in words and tables."""

from dataclasses import dataclass

from mse.contracts.series import LEAST_CATCHABILITY_OF_TONNES
from mse.language.wording import printable
from mse.reporting.facts import now as facts
from mse.reporting.facts.now import ZONES, CatchOptions, FirstTac, LrpGap, Span, StockNow
from mse.reporting.numbers import roughly, span
from mse.reporting.table import Cell, Column, Row, Table, by_procedure
from mse.reporting.view import View
from mse.study.statistics import limits_of

_MOST_STOCKS, _MOST_TACS, _MOST_GAPS, _MOST_BASES = 4, 8, 3, 3
_NOTABLE_SPREAD = 0.1
_EXAMPLE_RATE = 0.2
_LIMITS_ON_CHANGE = ("held_by_dead_band", "held_by_max_rise", "held_by_max_cut")


@dataclass(frozen=True)
class Status:
    """One stock now. `zones` gives each zone's chance, as a number and in words."""

    lead: str
    detail: str
    zone: str
    zones: dict[str, tuple[float, str]]

    @property
    def chances(self) -> str:
        return " · ".join(text for _, text in self.zones.values()) + "."

    def __str__(self) -> str:
        return f"{self.lead} {self.chances} {self.detail}"


def statuses(view: View) -> list[Status]:
    """Tell the state of each stock, or of each area."""
    if view.areas:
        return [
            _status(own, now, view.names.area(area))
            for area, own in view.areas.items()
            for now in facts.stocks_now(own.run)[:1]
        ]
    stocks = facts.stocks_now(view.run)
    return [_status(view, now, printable(now.stock) if len(stocks) > 1 else "") for now in stocks[:_MOST_STOCKS]]


def areas_sentence(view: View) -> str:
    """Say which areas are most likely critical now."""
    states = {area: now for area, own in view.run.areas.items() for now in facts.stocks_now(own)[:1]}
    if not states:
        return ""
    year = next(iter(states.values())).year
    critical = [view.names.area(area) for area, now in states.items() if now.likeliest_zone == "critical"]
    if len(critical) == len(states):
        return view.say("area.all_critical_now", year=year)
    if not critical:
        return view.say("area.none_critical_now", year=year)
    return view.say.counted(
        "area.critical_now", len(critical), year=year, total=len(states), names=view.say.listed(critical)
    )


def _status(view: View, now: StockNow, name: str) -> Status:
    say, zone = view.say, now.likeliest_zone
    chances = {name: say.probability(now.chances[name], now.replicates) for name in ZONES}
    lead = say("now.lead", year=now.year, zone=say(f"now.zone.{zone}"), chance=chances[zone])
    if name:
        lead = say("format.named", name=name, text=lead)
    spans = {"ssb": now.ssb_t, "interval": now.ssb_interval_t, "lrp": now.lrp_t, "usr": now.usr_t}
    tonnes = {key: tonnes_span(view, ends) for key, ends in spans.items()}
    is_known = now.ssb_interval_t[0] == now.ssb_interval_t[1]
    if not is_known:
        tonnes["ssb"] = span(say, *(roughly(say, end_t) for end_t in now.ssb_t))
    sentences = [say("now.ssb_known" if is_known else "now.ssb", **tonnes), say("now.points", **tonnes)]
    if any(say.tonnes(least) != say.tonnes(most) for least, most in (now.ssb_t, now.lrp_t, now.usr_t)):
        sentences.append(say("now.ranges"))
    if now.critical[1] - now.critical[0] > _NOTABLE_SPREAD:
        least, most = (say.probability(share, now.replicates) for share in now.critical)
        sentences.append(say("now.spread", least=least, most=most))
    zones = {
        name: (now.chances[name], say("format.named", name=say(f"zone.{name}"), text=chances[name])) for name in ZONES
    }
    return Status(lead, " ".join(sentences), zone, zones)


def tonnes_span(view: View, ends: Span) -> str:
    least_t, most_t = ends
    return span(view.say, view.say.tonnes(least_t), view.say.tonnes(most_t))


def first_tacs_sentence(view: View) -> str:
    tacs = facts.first_tacs(view.run)
    names = [name for name in view.run.drawn(len(view.run.procedures)) if name in tacs and name in view.run.candidates]
    if len(names) > _MOST_TACS:
        names = [name for name in view.run.ranked if name in tacs]
    if not names:
        return ""
    items = []
    for name in names:
        median_t = tacs[name].median_t
        if tacs[name].is_certain:
            items.append(view.say("now.tac_under", tac=view.say.tonnes(median_t), name=view.names.procedure(name)))
        else:
            items.append(
                view.say("now.about_tac_under", tac=roughly(view.say, median_t), name=view.names.procedure(name))
            )
    sentence = view.say("now.first_tacs", year=tacs[names[0]].year, tacs=view.say.listed(items, _MOST_TACS))
    if _starts_from_the_catch(view, names):
        sentence += " " + view.say("now.from_the_catch", year=tacs[names[0]].year - 1)
    if stock := _first_of_several(view):
        return view.say("format.named", name=stock, text=sentence)
    return sentence


def _starts_from_the_catch(view: View, procedures: list[str]) -> bool:
    """Tell whether a limit on change acts on the last catch, for want of the last TAC."""
    tables = [view.run.results.study["procedures"][name] for name in procedures]
    tables += [own for table in tables for own in table.get("areas", {}).values()]
    if not any(flag in _LIMITS_ON_CHANGE for table in tables for flag in limits_of(table)):
        return False
    fisheries = [world["fishery"] for world in view.run.worlds(facts.by_stock(view.run)[0][0])]
    return any(fishery["previous_tac_t"] is None and not fishery["decided_tac_t"] for fishery in fisheries)


def _first_of_several(view: View) -> str:
    groups = facts.by_stock(view.run)
    return printable(view.run.scenarios[groups[0][0]]["stock"]) if len(groups) > 1 else ""


def first_tac_cell(view: View, tac: FirstTac | None) -> Cell:
    if tac is None:
        return Cell()
    remark = "" if tac.is_certain else tonnes_span(view, tac.interval_t)
    return Cell(view.say.tonnes(tac.median_t), tac.median_t, remark)


def first_tacs_table(view: View) -> Table | None:
    tacs = facts.first_tacs(view.run)
    if not tacs:
        return None

    def cells(procedure: str) -> list[Cell]:
        return [first_tac_cell(view, tacs.get(procedure))]

    note = "" if all(tac.is_certain for tac in tacs.values()) else view.say("now.about_first_tacs")
    year = next(str(tac.year) for tac in tacs.values())
    remark = " · ".join(filter(None, (year, _first_of_several(view))))
    column = Column("first_tac_t", view.say("now.first_tac"), remark, "t")
    return by_procedure(view, view.say("now.first_tac"), [column], cells, note)


def tells_every_first_tac(view: View) -> bool:
    """Tell whether the opening sentence leaves nothing for the table of first TACs to add."""
    return 0 < len(view.run.candidates) <= _MOST_TACS and all(
        tac.is_certain for tac in facts.first_tacs(view.run).values()
    )


def rate_sentences(view: View) -> list[str]:
    """Say what each procedure's rates are shares of. With areas, each has its own to say."""
    say = view.say
    sentences = []
    for (series, catchability), procedures in list(facts.rate_bases(view.run).items())[:_MOST_BASES]:
        key = "now.rate_of_scaled_series"
        if catchability == 1:
            key = "now.rate_of_series"
        elif catchability < LEAST_CATCHABILITY_OF_TONNES:
            key = "now.rate_of_relative_series"
        sentence = say(
            key,
            names=view.names.procedures(procedures, 4),
            series=printable(series),
            catchability=say.figures(catchability),
            rate=say.percent(_EXAMPLE_RATE, 0),
            share=say("format.percent", number=say.figures(100 * _EXAMPLE_RATE / catchability)),
        )
        sentences.append(sentence)
    return sentences


def lrp_sentences(view: View) -> list[str]:
    """Say where the manager's LRP is not the true one, and why. With areas, each has its own to say."""
    if view.areas:
        return []
    return [_lrp_sentence(view, gap) for gap in facts.lrp_gaps(view.run)[:_MOST_GAPS]]


def _lrp_sentence(view: View, gap: LrpGap) -> str:
    say = view.say
    sentence = say(
        "now.lrp_gap_in" if len(view.run.scenarios) > 1 else "now.lrp_gap",
        names=view.names.procedures(gap.procedures, 3),
        scenario=view.names.scenario(gap.scenario),
        managers=say.tonnes(gap.managers_t),
        true=say.tonnes(gap.true_t),
    )
    knowledge = view.names.scenario(view.run.scenarios[gap.scenario]["knowledge"])
    causes = [say(f"now.cause.{cause}", lrp=say.tonnes(lrp_t), name=knowledge) for cause, lrp_t in gap.causes.items()]
    return " ".join([sentence, *causes])


def catch_options_tables(view: View) -> list[Table]:
    """Tabulate the catch options of each stock. With areas, each has its own."""
    found = facts.catch_options(view.run)
    return [_catch_options_table(view, each, is_named=len(found) > 1) for each in found[:_MOST_STOCKS]]


def _catch_options_table(view: View, options: CatchOptions, *, is_named: bool) -> Table:
    say, chances = view.say, options.chances
    tacs_t, years = (list(chances.index.unique(level)) for level in ("tac_t", "year"))
    shown = [(name, year) for name in ("p_critical", "p_growth") for year in years]
    if chances["p_tac_uncaught"].any():
        shown.append(("p_tac_uncaught", years[-1]))
    columns = []
    for name, year in shown:
        # A year's fishing is judged by the SSB that opens the next.
        labelled_year = year - 1 if name == "p_tac_uncaught" else year
        columns.append(Column(f"{name}_{labelled_year}", say(f"options.{name}"), str(labelled_year), "percent"))
    rows = []
    for tac_t in tacs_t:
        shares = [float(chances.at[(tac_t, year), name]) for name, year in shown]
        cells = [Cell(say.probability(share, options.replicates), share) for share in shares]
        rows.append(Row(say.tonnes(tac_t), cells, key=float(tac_t)))
    title = view.names.placed(say("options.title"))
    if is_named:
        title += f" · {printable(options.stock)}"
    if len(options.scenarios) > 1:
        subject = say("scenario_title.weighted_average", count=say.number(len(options.scenarios)))
    else:
        subject = view.names.scenario_title(options.scenarios[0])
    note = f"{subject}. {say('options.about', year=years[0] - 1)} {view.names.basis(*options.scenarios)}"
    if not options.is_whole:
        note += f" {say('options.some')}"
    return Table(title, Column("tac_t", say("options.tac")), columns, rows, note)
