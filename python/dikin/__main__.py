from dikin._cli import main

raise SystemExit(main())
