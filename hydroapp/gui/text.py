"""Text on screen: ready for translation, and never mistaken for markup."""

import html

from PySide6.QtCore import QCoreApplication, QLocale


def tr(text: str, **values: object) -> str:
    """Translate, then fill in the `{named}` values."""
    translated = QCoreApplication.translate("HydroApp", text)
    return translated.format(**values) if values else translated


def as_tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is rich text, so it is always made so, and escaped."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>"


def as_caption(text: str) -> str:
    """For a button, tab or menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def decimal_mark() -> str:
    """The user's own, which decides a typed 1,500 and what Excel expects on the clipboard."""
    return "comma" if QLocale().decimalPoint() == "," else "point"
