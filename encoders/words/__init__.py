"""Terms over integers and bit vectors: the layer between the front ends and single gates."""
