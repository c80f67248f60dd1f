from bolsawatch.cli import main

main()
