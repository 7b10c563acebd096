from lattice_store.cli.app import main

main()
