"""What Gmsh writes and meshio does not read: mend it, or name the option that avoids it."""

import re

# meshio wants a physical group for every entity or for none, which Mesh.SaveAll breaks. Without
# this section it sees no groups.
_ENTITIES = re.compile(rb"\$Entities\s.*?\$EndEntities\s+", re.DOTALL)
_PARTITIONS = b"$PartitionedEntities"
_ADVICE = (
    (
        rb"\A\s*(\$NOD|\$MeshFormat\s+[34](\.0)?\s)",
        "is in a version of Gmsh's format that cannot be read. Export it with "
        "Mesh.MshFileVersion = 4.1 or 2.2.",
    ),
    (
        re.escape(_PARTITIONS),
        "is a partitioned mesh. Export it whole, with Mesh.NbPartitions = 0.",
    ),
    (
        rb"\A# vtk[^\n]*\n[^\n]*Created by Gmsh[^\n]*\nBINARY",
        "is Gmsh's binary VTK, which cannot be read. Export it with Mesh.Binary = 0, or as .msh.",
    ),
)


def for_meshio(content: bytes, suffix: str) -> bytes:
    # A file of partitions may hold only a part of the domain, so it is left to be refused.
    if suffix == ".msh" and _PARTITIONS not in content:
        return _ENTITIES.sub(b"", content, count=1)
    if suffix == ".bdf":
        if not re.search(rb"^ENDDATA", content, re.MULTILINE):  # meshio may wait for it for ever.
            raise ValueError("it has no line ENDDATA")
        if b"BEGIN BULK" not in content:
            return b"BEGIN BULK\n" + content
    return content


def export_advice(content: bytes, cause: str) -> str | None:
    """What to say after the name of a file on which meshio failed with `cause`."""
    found = next((advice for pattern, advice in _ADVICE if re.search(pattern, content)), None)
    if not found and ("parametric" in cause or b"$ParametricNodes" in content):
        return "has parametric coordinates. Export it with Mesh.SaveParametric = 0."
    return found
