"""The jobs that change a workspace: adding a file, and the refresh."""
