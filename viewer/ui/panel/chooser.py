"""A file chooser that needs only a pointer, since a system's own would not show in a headset."""

import ctypes
import os
import string
import sys
from collections.abc import Callable
from pathlib import Path

import platformdirs
from imgui_bundle import icons_fontawesome_6 as icons
from imgui_bundle import imgui

from viewer.playback.playlist import list_folder
from viewer.playback.worker import Worker
from viewer.resources import DEMO
from viewer.ui.app import App
from viewer.ui.panel import theme
from viewer.ui.panel.dialogs import dialog, visible_rows
from viewer.ui.panel.widgets import Widgets


class _Listing:
    """Read on a thread of its own: a sleeping disk or a lost server must not stop the display."""

    def __init__(self, folder: Path, find: Callable[["_Listing"], Path] | None = None) -> None:
        """`find` runs first, on that thread, and gives the folder to list instead."""
        self.folder = folder
        self.file: Path | None = None  # to open, where what was typed is no folder
        self.entries: tuple[list[Path], list[Path]] | None = None  # folders, and videos and photos
        self.worker = Worker("list")
        self.worker.start(lambda: self._read(find))

    def _read(self, find: Callable[["_Listing"], Path] | None) -> None:
        if find:
            self.folder = find(self)
        self.entries = list_folder(self.folder)


class Chooser:
    def __init__(self, app: App, headset: bool) -> None:
        self._app, self._headset = app, headset
        self._listing: _Listing | None = None  # None while it is closed
        self._places: dict[str, Path] = {}
        self._typed = ""

    def show(self, ui: Widgets) -> None:
        if self._app.dialog != "open":
            self._listing = None
            return
        if self._listing is None:
            self._listing, self._typed = self._first_listing(), ""
        listing = self._listing
        if listing.file:
            self._open(listing.file)
            return
        with dialog(ui, self._app, "Open", (680, 540)):
            if not self._headset:
                self._address(ui, listing.folder)
            shown = listing.folder
            places = {f"{icons.ICON_FA_ARROW_UP}  Up": shown.parent, **self._places}
            if (folder := ui.choice(shown, places)) != shown:
                self._listing = _Listing(folder)
            ui.paragraph(str(listing.folder))
            imgui.begin_child(f"list {hash(listing.folder)}", (0, -imgui.get_frame_height_with_spacing()))
            self._entries(ui, listing)
            imgui.end_child()
            imgui.begin_disabled(not (listing.entries and listing.entries[1]))
            if ui.button("Play the whole folder"):
                self._open(listing.folder)
            imgui.end_disabled()
            imgui.same_line()
            if ui.button("Cancel"):
                self._app.dialog = None

    def _address(self, ui: Widgets, folder: Path) -> None:
        if imgui.is_window_appearing():
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-1)
        hint, flags = "Type or paste a path or a URL", imgui.InputTextFlags_.enter_returns_true
        entered, self._typed = imgui.input_text_with_hint("##address", hint, self._typed, flags)
        ui.note("Address")
        if not entered or not (typed := self._typed.strip().strip('"')):
            return
        if "://" in typed:
            self._open(typed)
            return
        path = Path(os.path.abspath(folder / os.path.expanduser(typed)))

        def find(listing: _Listing) -> Path:
            listing.file = None if os.path.isdir(path) else path
            return folder if listing.file else path

        self._listing, self._typed = _Listing(folder, find), ""

    def _entries(self, ui: Widgets, listing: _Listing) -> None:
        if listing.worker.failure:
            ui.paragraph(str(listing.worker.failure), theme.ERROR)
            return
        folders, files = listing.entries or ([], [])
        for index in visible_rows(len(folders) + len(files)):
            if index < len(folders):
                if ui.row(str(index), icons.ICON_FA_FOLDER, ui.plain(folders[index].name)):
                    self._listing = _Listing(folders[index])
            elif ui.row(str(index), icons.ICON_FA_FILM, ui.plain((file := files[index - len(folders)]).name)):
                self._open(file)
        if not files:
            ui.paragraph("No videos or photos here." if listing.entries else "Reading…")

    def _open(self, location: str | Path) -> None:
        self._app.dialog = None
        self._app.open([location])

    def _first_listing(self) -> _Listing:
        files, index = self._app.player.playlist

        def find(_: _Listing) -> Path:
            if files and os.path.isfile(files[index]) and Path(files[index]) != DEMO:
                return Path(os.path.abspath(files[index])).parent
            videos = platformdirs.user_videos_path()
            return videos if os.path.isdir(videos) else Path.home()

        Worker("places").start(lambda: setattr(self, "_places", _places()))
        return _Listing(Path.home(), find)


def _places() -> dict[str, Path]:
    places = {
        "Home": Path.home(),
        "Videos": platformdirs.user_videos_path(),
        "Downloads": platformdirs.user_downloads_path(),
    }
    drives: dict[str, Path] = {}
    if sys.platform == "win32":
        # Asking a drive itself would wake it, or wait for its server.
        present = ctypes.windll.kernel32.GetLogicalDrives()
        letters = (letter for bit, letter in enumerate(string.ascii_uppercase) if present >> bit & 1)
        drives = {f"{letter}:": Path(f"{letter}:\\") for letter in letters}
    else:
        places |= {
            "Drives": Path("/Volumes" if sys.platform == "darwin" else "/media"),
            "Computer": Path("/"),
        }
    return {name: path for name, path in places.items() if os.path.isdir(path)} | drives
