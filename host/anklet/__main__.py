from anklet.cli import main

main()
