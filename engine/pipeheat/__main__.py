from pipeheat.cli.main import main

main()
