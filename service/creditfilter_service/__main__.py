from creditfilter_service.commands.cli import main

main()
