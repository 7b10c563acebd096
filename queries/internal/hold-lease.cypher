// Begins the transaction that stands for a running client. It reads and locks nothing.
RETURN 1
