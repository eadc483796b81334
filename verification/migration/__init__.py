"""What opens the results of earlier releases. Nothing else knows how those differed."""

from verification.migration.declarations import with_declarations
from verification.migration.sentences import with_diagnostics
from verification.records import Document
from verification.store.folder import Folder
from verification.store.runs import read_document


def load_document(folder: Folder) -> Document:
    """Read `results.json`, and fill in what its release did not store."""
    document = read_document(folder)
    return document if document.revision else with_diagnostics(with_declarations(document))
