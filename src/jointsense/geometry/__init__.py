"""What neighbouring sensors show of the body: a joint's axis and centre, and which way is forward.

None of it needs a model, and the sensors may be mounted any way round.
"""
