"""Seeded random problems, solved in random ways and compared with independent references.

`make campaign` runs thousands of them, and test_campaign.py a few.
"""
