"""What each result says, as a document and as JSON. The only place where a result's sentences are put together."""
