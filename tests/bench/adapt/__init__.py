"""Deadlines kept and money spent while providers slip and recover: QCWS beside HAProxy."""
