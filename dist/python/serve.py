"""A warm interpreter that forks once for each task. It never imports user code itself."""

import gc
import os
import sys

if sys.hexversion < 0x03090000:
    sys.exit("Dagwright needs Python 3.9 or later, and this is " + sys.version.split()[0] + ".")

# With PYTHONSAFEPATH set, this folder is not on the path.
HERE = os.path.dirname(os.path.realpath(__file__))
sys.path.insert(0, HERE)

if len(sys.argv) > 1:
    import kept_code

    kept_code.keep(os.path.join(HERE, "dagwright"), sys.argv.pop())
    del sys.modules["kept_code"]

from dagwright import _exiting, _forking, _rehearsal, _runner  # noqa: E402


def main() -> None:
    sys.path[:] = [folder for folder in sys.path if folder != HERE]
    _rehearsal.rehearse()
    preloaded = set(sys.modules)
    # Otherwise each child's collector would touch, and so copy, all that is loaded.
    gc.freeze()
    request = _forking.serve(while_spare=_rehearsal.rehearse)
    if request is None:
        # The supervisor waits for this, and there is nothing for a slow shutdown to save.
        os._exit(0)
    _forking.become_task(request)
    _exiting.exit_process(_runner.run(), preloaded)


if __name__ == "__main__":
    main()
