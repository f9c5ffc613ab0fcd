"""What `mse import FORMAT --set` can say of each format."""

from typing import Literal

from pydantic import Field

from mse.core.settings import Settings
from operating_models.age.life_history import Amount, Share

TableName = Literal[
    "numbers",
    "fishing_mortality",
    "natural_mortality",
    "stock_weight",
    "catch_weight",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
    "catch_numbers",
    "summary",
]


class Ss3Settings(Settings):
    report: str | None = Field(None, description="The report within the source; by default Report.sso.")


class Casal2Settings(Settings):
    log: str | None = Field(None, description="The output of the estimation; by default estimate.log, or the only one.")
    config: str | None = Field(None, description="The main input file; by default the one that the log names.")
    burn_in: int | None = Field(None, ge=0, description="Rows to drop from each chain; by default as @mcmc says.")
    length_unit: Literal["mm", "cm"] | None = Field(None, description="By default told from the weight at length.")


class TablesSettings(Settings):
    files: dict[TableName, str] = Field({}, description="The file of any table that has an unusual name.")
    numbers_in: Literal["individuals", "thousands", "millions"] = Field("thousands", description="Their unit.")
    weights_in: Literal["kg", "g"] = Field("kg", description="Their unit.")
    summary_in: Literal["t", "kt", "kg"] = Field("t", description="The unit of the summary's SSB and catch.")
    natural_mortality: Amount | tuple[Amount, ...] | None = Field(
        None, description="In place of a table: one M, or a list by age."
    )
    maturity: Share | tuple[Share, ...] | None = Field(None, description="In place of a table: a list by age.")
    last_year: int | None = Field(
        None, description="The last year before any forecast; by default that of the last catch."
    )
    spawning_time: float | None = Field(
        None, ge=0, lt=1, description="The share of the year before spawning; by default from the tables or summary."
    )
