using ClusterDb.Codec;

namespace ClusterDb.Protocol.Serialization;

internal static class GrantEncoding
{
    private static Format<Grant> GrantFormat { get; } = new(FieldLayout.Array, (ref codec, grant) => new(
        (Right)codec.Int32((int?)grant?.Right), codec.OptionalText(grant?.Table)));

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

    /// <summary>A field that holds a user's grants. They are normalized when read.</summary>
    public static Grant[] Grants(this ref FieldCodec codec, IReadOnlyList<Grant>? grants)
    {
        var listed = codec.List(grants, Account.MaxGrants, GrantFormat);
        return codec.IsReading ? Normalize(listed) : listed;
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
