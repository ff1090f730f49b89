"""Readers of other people's map formats. Each fills a Survey; `reading` chooses the reader."""
