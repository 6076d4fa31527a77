from precise.cli.main import main

main()
