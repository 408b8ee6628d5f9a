package spool

import "os"

// startWriteback leaves all to the final sync, since macOS has no call for a range.
func startWriteback(*os.File, int64, int64) {}
