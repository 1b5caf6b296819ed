"""One model of a document, and its renderers: terminal, HTML, Word and Excel. It knows nothing of risk."""
