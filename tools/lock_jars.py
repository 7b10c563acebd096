"""Write lattice_store/server/neo4j.lock from Maven's own resolution. Needs `mvn`.

python tools/lock_jars.py 5.26.30 5.24.0
"""

import argparse
import hashlib
import re
import subprocess
import tempfile
from pathlib import Path

LOCK = Path(__file__).parent.parent / "lattice_store" / "server" / "neo4j.lock"
POM = """\
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>local</groupId><artifactId>lock</artifactId><version>0</version>
  <dependencies>
    <dependency><groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{neo4j}</version></dependency>
    <dependency>
      <groupId>org.neo4j.client</groupId><artifactId>neo4j-browser</artifactId><version>{browser}</version>
    </dependency>
  </dependencies>
</project>
"""
LISTED_JAR = re.compile(
    r"\s*(?P<group>[^:\s]+):(?P<artifact>[^:]+):jar(?P<classifier>:[^:]+)?:(?P<version>[^:]+)"
    r":(?:compile|runtime):(?P<path>.+\.jar)"
)


def resolve(neo4j: str, browser: str) -> list[re.Match[str]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pom.xml").write_text(POM.format(neo4j=neo4j, browser=browser))
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:list"
        options = ["-DincludeScope=runtime", "-DoutputAbsoluteArtifactFilename=true", "-DoutputFile=jars.txt"]
        subprocess.run(["mvn", "--batch-mode", "--quiet", "--strict-checksums", goal, *options], cwd=folder, check=True)
        return [jar for line in Path(folder, "jars.txt").read_text().splitlines() if (jar := LISTED_JAR.match(line))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("neo4j", help="version of org.neo4j:neo4j")
    parser.add_argument("browser", help="version of org.neo4j.client:neo4j-browser")
    versions = parser.parse_args()
    lines = ["# SHA-256 and group:artifact:version[:classifier], in class path order. Written by tools/lock_jars.py."]
    for jar in resolve(versions.neo4j, versions.browser):
        digest = hashlib.sha256(Path(jar["path"]).read_bytes()).hexdigest()
        lines.append(f"{digest} {jar['group']}:{jar['artifact']}:{jar['version']}{jar['classifier'] or ''}")
    LOCK.write_text("\n".join(lines) + "\n")
    print(f"{LOCK}: {len(lines) - 1} jars")


if __name__ == "__main__":
    main()
