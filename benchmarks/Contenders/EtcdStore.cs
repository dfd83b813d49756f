using System.Buffers.Binary;
using dotnet_etcd;
using Etcdserverpb;
using Google.Protobuf;
using Mvccpb;

namespace ClusterDb.Benchmarks.Contenders;

/// <summary>
/// The workloads on etcd. A transfer goes as in etcd's own transaction library: a linearizable read, a second read at that
/// revision, and a write on the condition that neither key has changed.
/// </summary>
internal sealed class EtcdStore(EtcdClient client) : IBenchStore
{
    private const byte Row = (byte)'r';
    private const byte Account = (byte)'s';

    public async ValueTask PutAsync(long key, byte[] value) =>
        await client.PutAsync(new PutRequest { Key = Key(Row, key), Value = UnsafeByteOperations.UnsafeWrap(value) });

    public async ValueTask<ReadOnlyMemory<byte>> GetAsync(long key) =>
        (await client.GetAsync(new RangeRequest { Key = Key(Row, key) })).Kvs is [var found] ? found.Value.Memory : default;

    public async Task<long> CountRowsAsync()
    {
        var all = All(Row);
        all.CountOnly = true;
        return (await client.GetAsync(all)).Count;
    }

    public async Task OpenAccountsAsync(int count, long balance)
    {
        // etcd takes 128 operations in a transaction.
        foreach (var ids in Enumerable.Range(0, count).Chunk(128))
        {
            await client.TransactionAsync(new TxnRequest { Success = { ids.Select(id => Put(Key(Account, id), balance)) } });
        }
    }

    public async ValueTask TransferAsync(long payer, long payee)
    {
        while (true)
        {
            var first = await client.GetAsync(new RangeRequest { Key = Key(Account, payer) });
            var second = await client.GetAsync(
                new RangeRequest { Key = Key(Account, payee), Revision = first.Header.Revision, Serializable = true });
            var (paying, paid) = (first.Kvs[0], second.Kvs[0]);
            var transfer = new TxnRequest
            {
                Compare = { Unchanged(paying), Unchanged(paid) },
                Success = { Put(paying.Key, BalanceOf(paying) - 1), Put(paid.Key, BalanceOf(paid) + 1) },
            };
            if ((await client.TransactionAsync(transfer)).Succeeded)
            {
                return;
            }
        }
    }

    public async Task<long> TotalBalanceAsync() => (await client.GetAsync(All(Account))).Kvs.Sum(BalanceOf);

    private static ByteString Key(byte kind, long key) =>
        UnsafeByteOperations.UnsafeWrap((byte[])[kind, .. BitConverter.GetBytes(key)]);

    private static RangeRequest All(byte kind) =>
        new() { Key = ByteString.CopyFrom(kind), RangeEnd = ByteString.CopyFrom((byte)(kind + 1)) };

    private static long BalanceOf(KeyValue account) => BinaryPrimitives.ReadInt64LittleEndian(account.Value.Span);

    private static RequestOp Put(ByteString key, long balance) =>
        new() { RequestPut = new PutRequest { Key = key, Value = ByteString.CopyFrom(BitConverter.GetBytes(balance)) } };

    private static Compare Unchanged(KeyValue read) => new()
    {
        Key = read.Key,
        Target = Compare.Types.CompareTarget.Mod,
        Result = Compare.Types.CompareResult.Equal,
        ModRevision = read.ModRevision,
    };
}
