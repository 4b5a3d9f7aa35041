"""The forms in which names are compared."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ß": "ss", "đ": "d"})

SUM_WORDS = (
    *("total", "totals", "subtotal", "sum", "suma", "totales", "soma", "totais", "totalt"),
    *("summe", "gesamt", "jahressumme"),
)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Without case, accents and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", plain(text)))


def plain(text: str) -> str:
    """Without case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
