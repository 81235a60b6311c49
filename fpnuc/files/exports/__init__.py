"""Tables to and from the formats of other tools. docs/exports.md describes each."""
