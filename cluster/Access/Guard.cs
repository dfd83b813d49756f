using ClusterDb.Cluster.Admin;

namespace ClusterDb.Cluster.Access;

/// <summary>
/// Stands between one caller and the node. Every request of the SDK, the command line and HTTP passes through it. A node without
/// access control has none.
/// </summary>
internal sealed class Guard(AccessControl access, Principal who, IRequestHandler handler, IDataService data) : IRequestHandler
{
    public async ValueTask<IPayload> HandleAsync(ushort method, ReadOnlyMemory<byte> body, CancellationToken closed)
    {
        try
        {
            var need = MethodRights.Of(method, body);
            var user = await access.DemandAsync(who, need).ConfigureAwait(false);
            if (method == DataMethod.Submit)
            {
                var request = Wire.Decode<SubmitRequest>(body) with { Author = who.Author };
                return Reply(await data.SubmitAsync(request, CancellationToken.None).ConfigureAwait(false));
            }

            if (method == AccessMethod.GetCurrentUser)
            {
                return Reply(new UserReply(user.ToUser()));
            }

            var reply = method == DataMethod.GetTables
                ? await DescribeAsync(Wire.Decode<CatalogRequest>(body), closed).ConfigureAwait(false)
                : await handler.HandleAsync(method, body, closed).ConfigureAwait(false);

            // A read or a watch may have waited for commits that came after a revocation.
            if (need != Need.Admin)
            {
                await access.DemandAsync(who, need).ConfigureAwait(false);
            }

            return reply;
        }
        catch (Exception error) when (error is ClusterDbException or MalformedDataException)
        {
            return MethodTable.Refuse(error);
        }
    }

    private static BytesPayload Reply<T>(T result)
        where T : IWireMessage<T> => new(Wire.Encode(new Answer<T>(result)));

    private async ValueTask<IPayload> DescribeAsync(CatalogRequest request, CancellationToken closed)
    {
        await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        var reply = await data.GetTablesAsync(request, closed).ConfigureAwait(false);
        var (user, catalog) = (await access.DemandAsync(who, Need.Reader).ConfigureAwait(false), access.Catalog);
        var tables =
            Array.FindAll(reply.Tables, table => Permission.Check(user, Need.On(table.Ref, Right.Read), catalog) is null);
        return Reply(reply with { Tables = tables, IsPartial = tables.Length < reply.Tables.Length });
    }
}
