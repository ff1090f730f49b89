"""Readers of other people's map formats. Each fills a Survey, which `assembly` makes into the one lane map."""
