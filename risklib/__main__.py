from risklib.cli import main

main()
