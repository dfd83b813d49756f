namespace ClusterDb.Protocol.Commands;

/// <summary>A command whose whole body is the name of a checkpoint or of a prepared transaction.</summary>
internal static class NameCommand
{
    public static Func<CommitId, long, EncodedCommit> Command(this NameKey key, CommandKind kind, string name)
    {
        var body = key.Encode(name);
        return (id, baseVersion) => new([], Commands.Command.Encode(new CommandHeader(kind, id, baseVersion), body));
    }
}
