"""The annual cycle of a Casal2 model: its steps, their processes, its fisheries and what it counts."""

from dataclasses import dataclass
from typing import Literal

from mse.core.errors import InputError
from operating_models.age.importing import limits
from operating_models.age.importing.casal2.config import Block, Config, is_true
from operating_models.age.importing.casal2.parameters import Categories

RECRUITMENTS = ("recruitment_beverton_holt", "recruitment_ricker", "recruitment_constant")
MORTALITIES = ("mortality_instantaneous", "mortality_constant_rate", "mortality_initialisation_baranov")
_KNOWN = (*RECRUITMENTS, *MORTALITIES, "ageing", "transition_category")


@dataclass(frozen=True)
class Action:
    """A process, or the point just before or after a step's mortality, at which things are counted."""

    kind: Literal["process", "before", "after"]
    step: int
    block: Block | None = None

    @property
    def type(self) -> str:
        return "" if self.block is None else self.block.type


@dataclass(frozen=True)
class Fishery:
    """One method of a mortality process. Its catches are in the model's own unit of weight, or in numbers."""

    name: str
    process: Block
    step: int
    selectivities: dict[str, str]
    most_taken: float
    catches: dict[int, float]
    is_biomass: bool


@dataclass(frozen=True)
class Count:
    """A derived quantity or an index: some categories, each under a selectivity, `share` of the way through a step."""

    name: str
    step: int
    selectivities: dict[str, str]
    is_biomass: bool
    share: float
    is_geometric: bool


class Cycle:
    """A model's structure.

    Attributes
    ----------
    categories
        Those that recruits can reach. Tagged animals stay in the category that they came from.
    anchor
        The place in `actions` at which our year starts: just before the first fishing or spawning.
    """

    def __init__(self, config: Config) -> None:
        self.config, self.model = config, config.block("model")
        if self.model.word("type", "age").lower() != "age":
            raise self.model.error("is not age-based, and only such models can be imported")
        self.years = range(int(self.model.number("start_year")), int(self.model.number("final_year")) + 1)
        self.ages = range(int(self.model.number("min_age")), int(self.model.number("max_age")) + 1)
        if len(self.years) < 2 or len(self.ages) < 2:
            raise self.model.error("needs at least two years and two ages")
        limits.refuse_past(limits.YEARS, len(self.years), "years", config.file)
        limits.refuse_past(limits.AGES, len(self.ages), "ages", config.file)
        self.has_plus_group = self.model.flag("age_plus", default=True)
        self.names, self.steps = Categories(config), self.model.words("time_steps")
        self.skipped: list[str] = []
        self.actions = self.actions_of(None)
        self.recruitment = self._only(RECRUITMENTS, "recruitment")
        self._only(("ageing",), "ageing")
        if self.recruitment.type != "recruitment_constant" and not self.recruitment.keys.get("recruitment_multipliers"):
            raise self.recruitment.error("has no recruitment_multipliers", "ycs_values are those of older releases.")
        self.categories = self._reached()
        limits.refuse_past(limits.CATEGORIES, len(self.categories), "categories", config.file)
        self.fisheries = self._fisheries()
        limits.refuse_past(limits.GEARS, len(self.fisheries), "fisheries", config.file)
        ssb_label = self.recruitment.word("ssb") if self.recruitment.keys.get("ssb") else None
        self.ssb = self.count_of(config.block("derived_quantity", ssb_label))
        first_step = min(self.ssb.step, *(fishery.step for fishery in self.fisheries))
        self.anchor = self.actions.index(Action("before", first_step))

    def place_of(self, *types: str) -> int:
        return next(place for place, action in enumerate(self.actions) if action.type in types)

    @property
    def ssb_offset(self) -> int:
        """The years from the SSB to the recruits that it gives, as Casal2 counts them."""
        if self.recruitment.keys.get("ssb_offset"):
            return int(self.recruitment.number("ssb_offset"))
        recruiting, ageing = self.place_of(*RECRUITMENTS), self.place_of("ageing")
        spawning, age = self.actions.index(Action("after", self.ssb.step)), self.recruit_age
        if recruiting < ageing < spawning:
            return age + 1
        return age - 1 if spawning < ageing < recruiting else age

    @property
    def recruit_age(self) -> int:
        age = int(self.recruitment.number("age", self.ages[0]))
        if age not in self.ages:
            raise self.recruitment.error("recruits at an age that the model does not have")
        return age

    def actions_of(self, phase: Block | None) -> list[Action]:
        """List the cycle of the model's years, or of a phase of its initialisation."""
        labels = [self.config.block("time_step", step).words("processes") for step in self.steps]
        if phase is not None:
            labels = self._changed_by(phase, labels)
        actions = []
        for step, of_step in enumerate(labels):
            blocks = [block for label in of_step if (block := self._process(label)) is not None]
            dying = [place for place, block in enumerate(blocks) if block.type in MORTALITIES]
            first, stop = (dying[0], dying[-1] + 1) if dying else (len(blocks), len(blocks))
            processes = [Action("process", step, block) for block in blocks]
            actions += [
                *processes[:first],
                Action("before", step),
                *processes[first:stop],
                Action("after", step),
                *processes[stop:],
            ]
        return actions

    def count_of(self, block: Block) -> Count:
        """Read a derived quantity, or an observation of biomass or abundance."""
        names = self.names.named(block, "categories")
        method = block.word("time_step_proportion_method", "weighted_sum").lower()
        if block.keys.get("age_weight_labels"):
            raise block.error("takes its weights from @age_weight, which cannot be imported")
        return Count(
            name=block.label,
            step=self._step(block, block.word("time_step")),
            selectivities=self.paired(block, names, block.words("selectivities")),
            is_biomass=block.type == "biomass",
            share=block.number("time_step_proportion", 0.5),
            is_geometric=method == "weighted_product",
        )

    def paired(self, block: Block, names: list[str], labels: list[str]) -> dict[str, str]:
        """Give each of some categories its label, or the one label to all."""
        if len(labels) not in (1, len(names)):
            raise block.error(f"names {len(labels)} selectivities for {len(names)} categories")
        return {name: labels[place % len(labels)] for place, name in enumerate(names) if name in self.categories}

    def _step(self, block: Block, label: str) -> int:
        if label not in self.steps:
            raise block.error(f"names the time step '{label}', which @model does not list")
        return self.steps.index(label)

    def _changed_by(self, phase: Block, labels: list[list[str]]) -> list[list[str]]:
        excluded = phase.keys.get("exclude_processes", [])
        labels = [[label for label in of_step if label not in excluded] for of_step in labels]
        for insertion in phase.keys.get("insert_processes", ()):
            step, _, rest = insertion.partition("(")
            before, _, new = rest.partition(")=")
            of_step = labels[self._step(phase, step)]
            of_step.insert(of_step.index(before) if before in of_step else len(of_step), new)
        return labels

    def _process(self, label: str) -> Block | None:
        block = self.config.block("process", label)
        if block.type.startswith("tag_") and label not in self.skipped:
            self.skipped.append(label)
        if block.type == "null_process" or block.type.startswith("tag_"):
            return None
        if block.type not in _KNOWN:
            raise block.error(f"is of type {block.type}, which cannot be imported", f"These can: {', '.join(_KNOWN)}.")
        return block

    def _only(self, types: tuple[str, ...], what: str) -> Block:
        blocks = [action.block for action in self.actions if action.type in types and action.block is not None]
        if len(blocks) != 1:
            cause = f"has {len(blocks)} processes of {what} in its year, and one stock has one"
            raise InputError(cause, file=self.config.file, cure="Only a model of one stock can be imported.")
        return blocks[0]

    def _reached(self) -> list[str]:
        names = self.names.named(self.recruitment, "categories")
        reached = set(names)
        moves = [action.block for action in self.actions if action.type == "transition_category" and action.block]
        for _ in self.names.names:
            for block in moves:
                origins, targets = self.names.named(block, "from"), self.names.named(block, "to")
                if len(origins) != len(targets):
                    raise block.error("should name as many categories in `to` as in `from`")
                reached |= {target for origin, target in zip(origins, targets, strict=True) if origin in reached}
        return [name for name in self.names.names if name in reached]

    def _fisheries(self) -> list[Fishery]:
        fisheries: dict[str, Fishery] = {}
        blocks = {action.block.label: action.block for action in self.actions if action.block is not None}
        for block in (block for block in blocks.values() if block.type == "mortality_instantaneous"):
            catches = [{key.lower(): value for key, value in row.items()} for row in block.table("catches")]
            for written in block.table("method"):
                row = {key.lower(): value for key, value in written.items()}
                if (
                    not {"method", "category", "selectivity", "time_step"} <= set(row)
                    or row["method"].lower() not in catches[0]
                ):
                    raise block.error(
                        "table method should name a method of the catches, a category, a selectivity and a step"
                    )
                if is_true(row.get("u", "")) or row.get("age_weight_label", "none").lower() != "none":
                    raise block.error("gives exploitation rates or weights at age of its own, which cannot be imported")
                name = row["method"]
                fishery = Fishery(
                    name=name,
                    process=block,
                    step=self._step(block, row["time_step"]),
                    selectivities={},
                    most_taken=block.as_number(row.get("u_max", "0.99"), "u_max"),
                    catches={
                        int(block.as_number(each.get("year", ""), "year")): block.as_number(
                            each[name.lower()], "table catches"
                        )
                        for each in catches
                    },
                    is_biomass=is_true(row.get("biomass", block.word("biomass", "true"))),
                )
                names = self.names.meant_by(row["category"], block)
                fisheries.setdefault(name, fishery).selectivities.update(
                    self.paired(block, names, row["selectivity"].split(","))
                )
        fished = [one for one in fisheries.values() if any(one.catches.get(year) for year in self.years)]
        if not fished:
            raise InputError("has no catch in a process of type mortality_instantaneous", file=self.config.file)
        return fished
