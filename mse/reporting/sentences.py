"""What the report's prose is made of."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """Something to tell. `lead` is the sentence to remember; `detail` backs it."""

    lead: str
    detail: str = ""

    def __str__(self) -> str:
        return joined(self.lead, self.detail)


def joined(*sentences: str) -> str:
    """Join the sentences that are not empty."""
    return " ".join(filter(None, sentences))
