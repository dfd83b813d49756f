namespace ClusterDb.Http.Text;

/// <summary>How a lock is to be held, as the command line and HTTP both take it.</summary>
internal static class LockText
{
    public static LockOptions Options(Given? lease, Given? owner, string defaultOwner) => new()
    {
        Lease = lease is { } time ? Quantities.Lease.Read(time) : LockOptions.Default.Lease,
        Owner = owner is not { } name ? defaultOwner
            : name.Text.Length <= LockCommand.MaxOwnerChars ? name.Text
            : throw name.Refuse($"text of {LockCommand.MaxOwnerChars} characters at most"),
    };
}
