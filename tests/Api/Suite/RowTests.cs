namespace ClusterDb.Api.Tests;

public abstract class RowTests(Deployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Rows_are_put_inserted_read_and_deleted_with_rising_versions()
    {
        var table = await NewAccountsAsync();
        Assert.Null(await table.GetAsync(1));

        var inserted = await table.InsertAsync(new(1, 10));
        var error = await Expect.ErrorAsync(ErrorCode.DuplicateKey, async () => await table.InsertAsync(new(1, 11)));
        Assert.Equal(new(new(1, 10), inserted), await table.GetVersionedAsync(1));

        var put = await table.PutAsync(new(1, 20));
        Assert.Equal(new(new(1, 20), put), await table.GetVersionedAsync(1));

        var deleted = await table.DeleteAsync(1);
        Assert.Null(await table.GetVersionedAsync(1));
        Assert.True(inserted < put && put < deleted);
        Assert.Equal(ErrorKind.Permanent, error.Kind);
    }

    [Fact]
    public async Task Many_keys_come_back_in_the_order_asked_however_many_there_are()
    {
        var table = await NewAccountsAsync(Enumerable.Range(0, 2000));
        var ids = Enumerable.Range(0, 3000).Reverse().Append(5).ToArray();

        var rows = await table.GetManyAsync(ids.Select(id => (RowKey)id));

        Assert.Equal(ids.Select(id => id < 2000 ? new Account(id, 100) : null), rows);
        Assert.Empty(await table.GetManyAsync([]));
    }

    [Fact]
    public async Task Every_column_type_keeps_its_extremes_and_its_nulls()
    {
        var time = new DateTime(2030, 1, 31, 12, 0, 0, DateTimeKind.Utc).AddTicks(1);
        Everything[] rows =
        [
            new(1, false, sbyte.MinValue, short.MinValue, int.MinValue, long.MinValue, 0, 0, 0, 0, float.NegativeInfinity,
                double.Epsilon, decimal.MinValue, "", [], DateTime.MinValue, DateTimeOffset.MinValue, Guid.Empty,
                DayOfWeek.Sunday, DateOnly.MinValue, TimeOnly.MinValue, TimeSpan.MinValue),
            new(2, true, sbyte.MaxValue, short.MaxValue, int.MaxValue, long.MaxValue, byte.MaxValue, ushort.MaxValue,
                uint.MaxValue, ulong.MaxValue, float.NaN, double.MaxValue, 1.10m, "a\0ë😀", [0, 255], time,
                new DateTimeOffset(time).ToOffset(TimeSpan.FromHours(5)), Guid.AllBitsSet, DayOfWeek.Friday, DateOnly.MaxValue,
                TimeOnly.MaxValue, TimeSpan.MaxValue),
            new(3, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null),
        ];
        var table = await NewTableAsync(rows);
        var untyped = await Db.OpenTableAsync(table.Name);

        // Through untyped rows and back, so that the two mappers are shown to agree.
        await untyped.PutManyAsync(await untyped.ScanAsync().ToListAsync());

        var read = await table.ScanAsync().ToListAsync();
        Assert.Equal(rows.Select(row => row with { Bytes = null }), read.Select(row => row with { Bytes = null }));
        Assert.Equal(rows.Select(row => row.Bytes), read.Select(row => row.Bytes));
        Assert.Equal(
            Enum.GetValues<ColumnType>().Where(type => type < ColumnType.Json).ToHashSet(),
            table.Schema.Columns.Select(column => column.Type).ToHashSet());
    }

    [Fact]
    public async Task Every_column_type_is_a_key_in_its_natural_order()
    {
        await CheckAsync(key => key, false, true);
        await CheckAsync<sbyte>(key => key, -128, -1, 0, 127);
        await CheckAsync<short>(key => key, -300, 0, 300);
        await CheckAsync(key => key, int.MinValue, -1, 0, 256);
        await CheckAsync(key => key, long.MinValue, -1, 0, long.MaxValue);
        await CheckAsync<byte>(key => key, 0, 128, 255);
        await CheckAsync<ushort>(key => key, 0, 255, 65535);
        await CheckAsync(key => key, 0u, uint.MaxValue);
        await CheckAsync(key => key, 0ul, ulong.MaxValue);
        await CheckAsync(key => key, float.NaN, -1.1f, 0, 0.1f);
        await CheckAsync(key => key, double.NegativeInfinity, -2, -1e-300, 0, 1e300);
        await CheckAsync(key => key, -10m, -9.5m, 0, 0.01m, 2, 10);
        await CheckAsync(key => key, "", "\0", "a", "a\0", "a\0b", "ab");
        await CheckAsync<byte[]>(key => key, [], [0], [0, 0], [1], [255]);
        await CheckAsync(key => key, DateTime.UnixEpoch, DateTime.UnixEpoch.AddTicks(1));
        await CheckAsync(
            key => key, DateTimeOffset.UnixEpoch.ToOffset(TimeSpan.FromHours(9)), DateTimeOffset.UnixEpoch.AddHours(1));
        await CheckAsync(
            key => key, Guid.Empty, new("00000001-0000-0000-0000-000000000000"), new("00000100-0000-0000-0000-000000000000"));
        await CheckAsync(key => key, DayOfWeek.Sunday, DayOfWeek.Saturday);

        async Task CheckAsync<T>(Func<T, RowKey> toKey, params T[] ascending)
        {
            var table = await NewTableAsync(ascending.Select((key, place) => new Keyed<T>(key, place)).Reverse());
            Assert.Equal(ascending, await table.ScanAsync().Select(row => row.Id).ToArrayAsync());
            var found = await table.GetManyAsync(ascending.Select(toKey));
            Assert.Equal(Enumerable.Range(0, ascending.Length), found.Select(row => row!.Place));
        }
    }

    [Fact]
    public async Task A_local_read_sees_what_the_node_has_applied()
    {
        var table = await NewAccountsAsync(1);
        var local = table.With(ReadOptions.Local);

        await Wait.UntilAsync(async () => await local.GetAsync(1) is not null);

        Assert.Equal("1", await local.ScanAsync().IdsAsync());
        Assert.Equal("1", await Db.ReadAsync(ReadOptions.Local, tx => tx.ScanAsync(table).IdsAsync()));
    }

    [Fact]
    public async Task The_status_shows_a_quorum_and_the_version_reached()
    {
        var table = await NewAccountsAsync(1);
        var row = await table.GetVersionedAsync(1);

        var status = await Db.GetStatusAsync();

        Assert.True(status.Version >= row!.Value.Version);
        Assert.Contains(status.Members, member => member.NodeId == status.NodeId);
        await Wait.UntilAsync(async () => await Db.GetStatusAsync() is { HasQuorum: true, LeaderId: not null });
    }

    private sealed record Keyed<T>([Key] T Id, int Place);

    private sealed record Everything(
        [Key] int Id, bool? Bool, sbyte? I8, short? I16, int? I32, long? I64, byte? U8, ushort? U16, uint? U32, ulong? U64,
        float? F32, double? F64, decimal? Decimal, string? Text, byte[]? Bytes, DateTime? Time, DateTimeOffset? Offset,
        Guid? Uuid, DayOfWeek? Day, DateOnly? Date = null, TimeOnly? Clock = null, TimeSpan? Span = null);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : RowTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : RowTests(deployment);
}
