"""From one project to the next: edits, variants, differences and places on the diagram."""
