from creditfilter_service.cli import main

main()
