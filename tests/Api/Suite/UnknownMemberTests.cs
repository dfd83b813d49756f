using System.Text.Json.Serialization;

namespace ClusterDb.Api.Tests;

/// <summary>Every way in which a class writes a row keeps the members that the class lacks.</summary>
public abstract class UnknownMemberTests(Deployment deployment) : ApiTest(deployment)
{
    [Theory]
    [InlineData("put")]
    [InlineData("many")]
    [InlineData("compare")]
    [InlineData("transaction")]
    [InlineData("prepared")]
    [InlineData("cursor by key")]
    [InlineData("cursor in place")]
    [InlineData("cursor then modify")]
    public async Task A_writer_that_opened_the_table_before_the_column_was_added_keeps_it(string way)
    {
        var (older, newer) = await NewTablesAsync();
        var row = new Person(1, "Bo");

        await (way switch
        {
            "put" => older.PutAsync(row).AsTask(),
            "many" => older.PutManyAsync([new(1, "first"), row]),
            "compare" => older.CompareAndSetAsync(row, (await newer.GetVersionedAsync(1))!.Value.Version),
            "prepared" => PrepareAndCommitAsync(),
            _ => Db.WriteAsync(WriteAsync),
        });

        Assert.Equal(new(1, "Bo", "555", 3), await newer.GetAsync(1));

        async Task PrepareAndCommitAsync()
        {
            await Db.PrepareAsync(older.Name, WriteAsync);
            await Db.CommitPreparedAsync(older.Name);
        }

        async Task WriteAsync(WriteTransaction tx)
        {
            if (!way.StartsWith("cursor", StringComparison.Ordinal))
            {
                tx.Put(older, row);
                return;
            }

            using var cursor = await tx.OpenCursorAsync(older);
            Assert.True(way != "cursor in place" || await cursor.NextAsync());
            await cursor.UpdateAsync(way == "cursor then modify" ? row with { Name = "Xo" } : row);
            if (way == "cursor then modify")
            {
                await cursor.ModifyAsync("Name", [new ByteEdit(0, 1, "B"u8.ToArray())]);
            }
        }
    }

    [Fact]
    public async Task A_transaction_takes_effect_in_order_and_sees_that_through_either_class()
    {
        var (older, newer) = await NewTablesAsync();
        await newer.PutManyAsync([new(2, "Cy", "222", 2), new(3, "Di", "333", 3)]);
        Contact[] expected = [new(1, "Bo", "555", 5), new(2, "Bo", null), new(3, "Bo", "own", 9), new(4, "Bo", null)];

        await Db.WriteAsync(async tx =>
        {
            tx.Increment(newer, 1, "Tier", 1);
            tx.Put(older, new(1, "Bo"));
            tx.Increment(newer, 1, "Tier", 1);
            tx.Delete(older, 2);
            tx.Put(older, new(2, "Bo"));
            tx.Put(newer, new(3, "Di", "own", 9));
            tx.Put(older, new(3, "Bo"));
            tx.Put(older, new(4, "Bo"));
            Assert.Equal(ErrorCode.DuplicateKey, Assert.Throws<ClusterDbException>(() => tx.Insert(older, new(4, "Ed"))).Code);
            Assert.Equal(expected, await tx.ScanAsync(newer).ToListAsync());
        });

        Assert.Equal(expected, await newer.ScanAsync().ToListAsync());
    }

    [Fact]
    public async Task Under_snapshot_isolation_the_first_committer_still_wins()
    {
        var (older, newer) = await NewTablesAsync();
        await older.GetAsync(1);
        using var tx = Db.BeginWrite(new() { Isolation = Isolation.Snapshot });
        await tx.GetVersionAsync();
        tx.Put(older, new(1, "late"));

        await newer.PutAsync(new(1, "early", null));

        await Expect.ErrorAsync(ErrorCode.Conflict, () => tx.CommitAsync());
    }

    [Fact]
    public async Task The_row_limit_applies_to_the_merged_row()
    {
        var (older, newer) = await NewTablesAsync();
        var half = new string('x', (Db.Requester.Nodes.Limits.MaxRowBytes / 2) + 1);
        await newer.PutAsync(new(1, "Al", half));

        await Expect.ErrorAsync(ErrorCode.RowTooLarge, async () => await older.PutAsync(new(1, half)));
    }

    [Fact]
    public async Task A_commit_in_many_parts_keeps_every_row_s_members()
    {
        var (older, newer) = await NewTablesAsync();
        var ids = Enumerable.Range(1, 20_000).ToList();
        await newer.PutManyAsync(ids.Select(id => new Contact(id, "", $"{id}", id)));

        await older.PutManyAsync(ids.Select(id => new Person(id, $"a long enough name {id}")));

        Assert.Equal(
            ids.Select(id => new Contact(id, $"a long enough name {id}", $"{id}", id)), await newer.ScanAsync().ToListAsync());
    }

    [Fact]
    public async Task A_class_that_lacks_a_required_column_can_replace_a_row_but_not_add_one()
    {
        var whole = await NewTableAsync(new Contact(1, "Al", "555", 3));
        var partial = await Db.OpenTableAsync<Person>(whole.Name);

        await partial.PutAsync(new(1, "Bo"));
        var error = await Expect.ErrorAsync(ErrorCode.InvalidValue, async () => await partial.PutAsync(new(2, "Cy")));

        Assert.Contains("'Tier'", error.Message);
        Assert.Equal([new(1, "Bo", "555", 3)], await whole.ScanAsync().ToListAsync());
    }

    [Fact]
    public async Task Elements_that_are_appended_around_a_merge_are_all_kept()
    {
        var older = await NewTableAsync(new Series(1, "a", [1]));
        await Db.AddColumnAsync(older.Name, Column.Parse("Note:string?"));
        await Db.WriteAsync(async tx => tx.AppendTo(await Db.OpenTableAsync(older.Name), 1, "Note", "kept"));

        await Db.WriteAsync(async tx =>
        {
            var row = (await tx.GetAsync(older, 1))!;
            tx.AppendElements(older, 1, "Values", 2);
            tx.Put(older, row with { Name = "b" });
            tx.AppendElements(older, 1, "Values", 3);
            tx.Put(older, row with { Name = "c" });
            Assert.Equal(3, (await tx.GetAsync(older, 1))!.Values.Length);
        });

        var stored = (await (await Db.OpenTableAsync(older.Name)).GetAsync(1))!;
        Assert.Equal(("c", "kept"), (stored["Name"], stored["Note"]));
        var values = await Db.ReadAsync(
            async tx => await (await tx.GetSequenceAsync(older, 1, row => row.Values))!.ToArrayAsync());
        Assert.Equal([1, 2, 3], values);
    }

    [Fact]
    public async Task Nested_members_are_kept_or_the_write_is_refused()
    {
        var older = await NewTableAsync<OldCart>();
        var newer = await Db.CreateTableAsync<NewCart>(older.Name);
        await newer.PutAsync(new(1, new("home", 1), [new("tea", 2), new("jam")], new() { ["gift"] = new("box", 3) }));

        await older.PutAsync(new(1, new("work"), [new("egg"), new("tea")], new() { ["gift"] = new("bag") }));
        var error = await Expect.ErrorAsync(
            ErrorCode.InvalidSchema, async () => await older.PutAsync(new(1, new("work"), [new("egg"), new("TEA")], [])));

        var cart = (await newer.GetAsync(1))!;
        Assert.Contains("'Lines[]'", error.Message);
        Assert.Equal((new("work", 1), new("bag", 3)), (cart.Main, cart.Extras["gift"]));
        Assert.Equal([new("egg"), new("tea", 2)], cart.Lines);
    }

    [Fact]
    public async Task A_retired_member_no_longer_keeps_a_class_that_lacks_it_from_changing_a_list()
    {
        var with = await NewTableAsync(new Shelf<NewPart>(1, [new("tea", 2), new("jam", 3)]), new(2, [new("egg", 4)]));
        var without = await Db.CreateTableAsync<Shelf<OldPart>>(with.Name);
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, async () => await without.PutAsync(new(1, [new("TEA")])));
        await Expect.ErrorAsync(ErrorCode.InvalidSchema, () => Db.RetireMemberAsync(with.Name, "Parts"));

        await Db.RetireMemberAsync(with.Name, "Parts[].Count");
        await without.PutAsync(new(1, [new("TEA")]));

        Assert.Equal(
            [new("TEA", 0), new("egg", 4)], (await with.ScanAsync().ToListAsync()).SelectMany(shelf => shelf.Parts));
        var parts = (await Db.DescribeTableAsync(with.Name)).Schema["Parts"];
        Assert.Equal(parts, Column.Parse("Parts", TypeText.WithDetails(parts)));
    }

    [Fact]
    public async Task An_unchanged_element_is_recognized_when_it_is_older_than_a_member_that_is_an_object()
    {
        var older = await NewTableAsync(new Shelf<NewPart>(1, [new("tea", 2)]));
        var newer = await Db.CreateTableAsync<Shelf<BoxedPart>>(older.Name);

        await newer.PutAsync((await newer.GetAsync(1))!);

        Assert.Equal([new("tea", 2)], (await older.GetAsync(1))!.Parts);
    }

    [Theory]
    [InlineData("put")]
    [InlineData("many")]
    [InlineData("transaction")]
    public async Task A_member_that_a_class_gains_is_kept_although_another_class_already_had_its_column(string way)
    {
        var older = await Db.CreateTableAsync<OldPayment>(NewName());
        var newer = await Db.CreateTableAsync<NewPayment>(older.Name);
        await newer.PutManyAsync([new NewCard(1, "visa", "kept"), new NewCash(2, "of the cash")]);
        OldPayment[] cards = [new OldCard(1, "amex"), new OldCard(2, "amex"), new OldCard(3, "amex")];

        await (way switch
        {
            "put" => (Task)Task.WhenAll(cards.Select(card => older.PutAsync(card).AsTask())),
            "many" => older.PutManyAsync(cards),
            _ => Db.WriteAsync(tx =>
            {
                Array.ForEach(cards, card => tx.Put(older, card));
                return Task.CompletedTask;
            }),
        });

        Assert.Equal(
            [new NewCard(1, "amex", "kept"), new NewCard(2, "amex", null), new NewCard(3, "amex", null)],
            await newer.ScanAsync().ToListAsync());
    }

    private async Task<(Table<Person> Older, Table<Contact> Newer)> NewTablesAsync()
    {
        var older = await NewTableAsync(new Person(1, "Al"));
        var newer = await Db.CreateTableAsync<Contact>(older.Name);
        await newer.PutAsync(new(1, "Al", "555", 3));
        return (older, newer);
    }

    public sealed record Person([property: Key] long Id, string Name);

    public sealed record Contact([property: Key] long Id, string Name, string? Phone, int Tier = 1);

    public sealed record Series([property: Key] long Id, string Name, Sequence<int> Values);

    public sealed record OldPart(string Name);

    public sealed record NewPart(string Name, int Count = 7);

    public sealed record OldCart([property: Key] long Id, OldPart Main, List<OldPart> Lines, Dictionary<string, OldPart> Extras);

    public sealed record NewCart([property: Key] long Id, NewPart Main, List<NewPart> Lines, Dictionary<string, NewPart> Extras);

    public sealed record Shelf<T>([property: Key] long Id, List<T> Parts);

    public readonly record struct Box(int Width, int Height);

    public sealed record BoxedPart(string Name, Box Box);

    [JsonDerivedType(typeof(OldCard), "card")]
    [JsonDerivedType(typeof(OldCash), "cash")]
    public abstract record OldPayment([property: Key] long Id);

    public sealed record OldCard(long Id, string Brand) : OldPayment(Id);

    public sealed record OldCash(long Id, string? Note) : OldPayment(Id);

    [JsonDerivedType(typeof(NewCard), "card")]
    [JsonDerivedType(typeof(NewCash), "cash")]
    public abstract record NewPayment([property: Key] long Id);

    public sealed record NewCard(long Id, string Brand, string? Note) : NewPayment(Id);

    public sealed record NewCash(long Id, string? Note) : NewPayment(Id);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : UnknownMemberTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : UnknownMemberTests(deployment);
}
