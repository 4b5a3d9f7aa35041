"""The bundle's entry point."""

import sys

from hydroapp.__main__ import main, prepare

if __name__ == "__main__":
    prepare()
    if sys.argv[1:2] == ["--smoke-studies"]:
        from smoke_studies import run_studies

        sys.exit(run_studies(*sys.argv[2:]))
    main()
