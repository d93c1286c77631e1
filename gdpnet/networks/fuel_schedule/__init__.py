"""Multi-period fuel gas scheduling on a pipe network (Zhou, Liao, Wang, Jiang, Yang and Du 2015)."""
