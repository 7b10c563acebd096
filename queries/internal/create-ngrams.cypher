UNWIND range(0, size($word) - 1) AS at
CREATE (:NGram {
  lm: $lm, serial: $serial, order: $order, history: $history[at], word: $word[at],
  log10_prob: $log10_prob[at], log10_backoff: $log10_backoff[at]
})
