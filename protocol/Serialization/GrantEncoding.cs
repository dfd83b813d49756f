using MessagePack;

namespace ClusterDb.Protocol.Serialization;

internal static class GrantEncoding
{
    /// <summary>Grants in their stored order, of which the strongest on each table counts.</summary>
    /// <exception cref="ClusterDbException">One makes no sense, or there are too many.</exception>
    public static Grant[] Normalize(IEnumerable<Grant> grants)
    {
        Grant[] all =
        [
            .. grants.Select(Checked).GroupBy(grant => grant.Table).Select(same => same.MaxBy(grant => grant.Right)!)
                .OrderBy(grant => grant.Table, StringComparer.Ordinal),
        ];
        return all.Length <= Account.MaxGrants
            ? all
            : throw new ClusterDbException(ErrorCode.InvalidValue, $"A user has {Account.MaxGrants} grants at most.");
    }

    public static Grant[] Read(ref MessagePackReader reader) => Normalize(reader.ReadList(Account.MaxGrants, ReadGrant));

    public static void Write(ref MessagePackWriter writer, IReadOnlyList<Grant> grants)
    {
        writer.WriteArrayHeader(grants.Count);
        foreach (var grant in grants)
        {
            writer.WriteArrayHeader(2);
            writer.Write((int)grant.Right);
            writer.Write(grant.Table);
        }
    }

    private static Grant ReadGrant(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(2);
        return reader.Finish(extra, new Grant((Right)reader.ReadInt32(), reader.TryReadNil() ? null : reader.ReadText()));
    }

    private static Grant Checked(Grant grant)
    {
        ArgumentNullException.ThrowIfNull(grant);
        if (grant.Table is not null)
        {
            Names.Check(grant.Table, "table");
        }

        return Enum.IsDefined(grant.Right)
            ? grant
            : throw new ClusterDbException(ErrorCode.InvalidValue, "A right is read, write or admin.");
    }
}
