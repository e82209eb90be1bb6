"""How each aim is met: a short function around a goal, for any exact method."""
