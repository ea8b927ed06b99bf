from sentient_room.cli import main

main()
