"""What a release says, arranged for a reader."""
