namespace ClusterDb.Api.Tests;

public abstract class DuplicateKeyTests(Deployment deployment) : ApiTest(deployment)
{
    private const string ByMail = "by 'mail' (unique)";

    [Fact]
    public async Task Every_duplicate_names_its_table_and_index()
    {
        var name = $"{NewName()}'s (old) rows";
        var users = await Db.CreateTableAsync<Login>(name);
        await users.PutManyAsync([new(1, "ann@x", "Oslo"), new(2, "bob@x", "Oslo")]);

        await ExpectAsync(null, () => users.InsertAsync(new(1, "cy@x", "")).AsTask());
        await ExpectAsync(ByMail, () => users.PutAsync(new(3, "ann@x", "")).AsTask());
        await ExpectAsync(null, () => Db.PrepareAsync(NewName(), Writes(tx => tx.Insert(users, new(1, "cy@x", "")))));
        await ExpectAsync(ByMail, () => Db.PrepareAsync(NewName(), Writes(tx => tx.Put(users, new(3, "ann@x", "")))));
        await ExpectAsync(null, () => Db.WriteAsync(Writes(tx =>
        {
            tx.Put(users, new(3, "cy@x", ""));
            tx.Insert(users, new(3, "cy@x", ""));
        })));
        await ExpectAsync(null, () => Db.WriteAsync(async tx =>
            await (await tx.OpenCursorAsync(users, new() { Overwrite = false })).InsertAsync(new(1, "cy@x", ""))));
        await ExpectAsync("city", () => Db.CreateIndexAsync(name, "city", ["City"], unique: true));
        await ExpectAsync(null, () => Db.ImportTextAsync(name, "Id,Mail,City\n1,cy@x,Rome\n"));
        await ExpectAsync(ByMail, () => Db.ImportTextAsync(name, "Id,Mail,City\n3,ann@x,Rome\n"));
        await Db.TruncateTableAsync(name);
        await ExpectAsync(ByMail, () => Db.ImportTextAsync(name, "Id,Mail,City\n3,ann@x,Rome\n4,ann@x,Rome\n"));
        var other = await Expect.ErrorAsync(ErrorCode.TableNotFound, () => Db.OpenTableAsync(NewName()));
        Assert.Equal((null, null), (other.Table, other.Index));

        async Task ExpectAsync(string? index, Func<Task> write)
        {
            var error = await Expect.ErrorAsync(ErrorCode.DuplicateKey, write);
            Assert.Equal((name, index), (error.Table, error.Index));
        }
    }

    [Fact]
    public async Task A_commit_that_is_sent_again_gets_the_same_names()
    {
        var users = await NewTableAsync(new Login(1, "ann@x", "Oslo"));
        var commit = new CommitBuilder(Db.Requester.Nodes.Limits);
        var (key, value) = users.Handle.Mapper.Encode(new(2, "ann@x", "Oslo"));
        commit.Put(users.Handle.Description, key.Span, value.Span);
        var record = commit.Build(CommitId.New(), await Db.ReadAsync(async tx => await tx.GetVersionAsync())).Record;

        for (var copy = 0; copy < 2; copy++)
        {
            var reply = await Db.Requester.SendAsync(DataMethod.Submit, new(record), Db.Requester.Start(default));
            Assert.Equal((users.Name, ByMail), (reply.Outcome.ToException().Table, reply.Outcome.ToException().Index));
            await users.DeleteAsync(1);
        }
    }

    private static Func<WriteTransaction, Task> Writes(Action<WriteTransaction> write) => tx => Task.Run(() => write(tx));

    public sealed record Login([Key] int Id, [Indexed(ByMail, Unique = true)] string Mail, string City);

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : DuplicateKeyTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : DuplicateKeyTests(deployment);
}
