// Reads and locks nothing. It begins a lease, or fetches a bookmark.
RETURN 1
