namespace ClusterDb.Cluster.Access;

/// <summary>
/// Holds one caller to what each method declares that it needs. Every request of the SDK, the command line and HTTP passes
/// through it. A node without access control has none.
/// </summary>
internal sealed class Guard(AccessControl access, Principal who, INodeService node) : INodeService
{
    public async ValueTask<TReply> CallAsync<TRequest, TReply>(
        Method<TRequest, TReply> method, TRequest request, CancellationToken token)
        where TRequest : IWireMessage<TRequest>
        where TReply : IWireMessage<TReply>
    {
        var need = method.Needs(request);
        var user = await access.DemandAsync(who, need).ConfigureAwait(false);
        if (request is SubmitRequest submit)
        {
            // The command is logged with its author, and the apply step checks the rights again.
            return await node.CallAsync(method, (TRequest)(object)(submit with { Author = who.Author }), token)
                .ConfigureAwait(false);
        }

        var reply = await node.CallAsync(method, request, token).ConfigureAwait(false);

        // A read or a watch may have waited for commits that came after a revocation.
        user = need == Need.Admin ? user : await access.DemandAsync(who, need).ConfigureAwait(false);
        foreach (var table in (reply as FeedReply)?.Parts.Select(part => part.Table.Id).Distinct() ?? [])
        {
            // A subscription follows names, and a table that had one of them may have another now.
            await access.DemandAsync(who, Need.On(table, Right.Read)).ConfigureAwait(false);
        }

        return reply switch
        {
            UserReply => (TReply)(object)new UserReply(user.ToUser()),
            CatalogReply tables => (TReply)(object)OnlyReadable(tables, user),
            _ => reply,
        };
    }

    private CatalogReply OnlyReadable(CatalogReply reply, Account user)
    {
        var catalog = access.Catalog;
        var tables =
            Array.FindAll(reply.Tables, table => Permission.Check(user, Need.On(table.Ref, Right.Read), catalog) is null);
        return reply with { Tables = tables, IsPartial = reply.IsPartial || tables.Length < reply.Tables.Length };
    }
}
