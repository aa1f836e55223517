from commonshock.cli import main

raise SystemExit(main())
