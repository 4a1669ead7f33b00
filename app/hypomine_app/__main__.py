from hypomine_app.cli import main

main()
