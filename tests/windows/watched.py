"""Runs the command line with a watcher on the headset's loop, and prints what it saw.

The first argument is a folder for the watcher's files.
"""

import json
import sys

from viewer.cli import main
from viewer.xr.library import openxr_library

with openxr_library():
    from tests.xr.watcher import Watcher
    from viewer.xr.headset import Headset

if __name__ == "__main__":
    folder, watcher, reports, serve = sys.argv.pop(1), Watcher(), [], Headset.serve_runtime

    def serve_and_look(headset):
        serve(headset)
        watcher.look(headset)
        if headset._session._submitted and headset.app.scene.shown:
            if not reports:
                watcher.begin(headset, folder)
                headset.app.player.speed = 4.0  # the runtime stops after a number of frames, however fast
            reports.append(watcher.report(headset))
            if reports[-1]["saw_enough"]:
                headset.app.window.ask_to_close()

    Headset.serve_runtime = serve_and_look
    status = main()
    print("watched:", json.dumps(reports[-1]))
    sys.exit(status)
