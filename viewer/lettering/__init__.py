"""Text in, a picture of it out, in any script that the system has a font for.

It reads font files, and knows no GL and no subtitles. `typeset` is slow to import, so the display's
thread imports only what is named here.
"""

from viewer.lettering.picture import Lettering, Measure

__all__ = ["Lettering", "Measure"]
