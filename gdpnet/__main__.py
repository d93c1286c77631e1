from gdpnet.cli import main

main()
