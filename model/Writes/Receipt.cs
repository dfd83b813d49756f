namespace ClusterDb.Model.Writes;

/// <summary>What an <c>Outcome</c> has to tell beyond its version. Most have nothing.</summary>
/// <param name="Version">Where the work took effect, which is before the outcome's version if an earlier command did it.</param>
/// <param name="Numbers">
/// By the kind of command. A commit or prepare: the first record number given out in each table, in the order of the tables'
/// first appends, and then, if it has statements, how many rows those matched. The staging of a table: its id. A refused import
/// step: the places of the row and of the index that it breaks. A pin: the leader's time.
/// </param>
/// <param name="Fingerprint">That of the request, in what is kept under a <c>RequestKey</c>.</param>
internal sealed record Receipt(long Version, long[] Numbers, ulong Fingerprint = 0)
{
    public bool Equals(Receipt? other) =>
        other is not null && (Version, Fingerprint) == (other.Version, other.Fingerprint)
            && Numbers.SequenceEqual(other.Numbers);

    public override int GetHashCode() => Version.GetHashCode();
}
