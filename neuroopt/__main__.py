from neuroopt.cli import main

raise SystemExit(main())
