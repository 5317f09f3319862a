"""What earlier runs learnt of each file, so that `--quick` need not read it again."""
