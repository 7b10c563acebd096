CREATE INDEX lattice_store_speaker IF NOT EXISTS FOR (speaker:Speaker) ON (speaker.corpus, speaker.name)
