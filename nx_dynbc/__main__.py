from nx_dynbc.cli.main import main

raise SystemExit(main())
