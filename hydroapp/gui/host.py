"""What the file commands and the guide may ask of the window that holds them."""

from PySide6.QtWidgets import QMainWindow

from hydroapp.files.document import Document
from hydroapp.gui.session import Session


class ProjectHost(QMainWindow):
    """A window with at most one open project. No Protocol, since it is the dialogs' parent too."""

    session: Session | None = None

    def set_document(self, document: Document | None, keep_guide: bool = False) -> None:
        """Whatever was open is closed without a question."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Bring the title and the menus up to date."""
        raise NotImplementedError

    def keep_walkthrough(self) -> bool:
        """Whether a walkthrough is under way, and its project has been kept for resuming."""
        raise NotImplementedError

    def leave_guide(self) -> None:
        """The project stays open."""
        raise NotImplementedError
