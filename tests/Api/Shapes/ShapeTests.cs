namespace ClusterDb.Api.Tests.Shapes;

/// <summary>What is put comes back equal, or is refused by name before anything is written.</summary>
public abstract class ShapeTests(Deployment deployment) : ApiTest(deployment)
{
    private const int RowsPerShape = 8;

    private static readonly Lazy<List<Shape>> Shapes = new(() => CompiledShapes.Of(Seeds.First));

    [Fact]
    public async Task Generated_classes_come_back_equal_or_are_refused_by_name()
    {
        TestContext.Current.TestOutputHelper!.WriteLine($"CLUSTERDB_TEST_SEED={Seeds.First}");
        List<string> failures = [];
        foreach (var shape in Shapes.Value)
        {
            if (await Record.ExceptionAsync(() => shape.RunAsync(new Check(Db, shape.Expectation))) is { } error)
            {
                var reason = error is ClusterDbException or Xunit.Sdk.XunitException ? error.Message : error.ToString();
                failures.Add($"Failed: {reason}\n{shape.Source}");
            }
        }

        Assert.True(failures.Count == 0, $"Seed {Seeds.First}:\n{string.Join("\n\n", failures.OrderBy(text => text.Length))}");
    }

    private sealed class Check(Database db, Expectation expectation) : IShapeCheck
    {
        private readonly string _name = NewName();

        public async Task RunAsync<T>(Func<RandomMembers, T> make, Func<Table<T>, T, ValueTask<T?>> get)
            where T : class
        {
            Table<T> table;
            try
            {
                table = await db.CreateTableAsync<T>(_name);
            }
            catch (ClusterDbException error) when (expectation != Expectation.Stored)
            {
                Assert.True(error.Code == ErrorCode.InvalidSchema && NamesCulprit(error), error.Message);
                await Expect.ErrorAsync(ErrorCode.TableNotFound, () => db.DescribeTableAsync(_name));
                return;
            }

            Assert.True(expectation != Expectation.Refused, $"It was accepted as {table}.");
            var reflecting = new RecordMapper<T>(table.Handle.Description, mayCompile: false);
            for (var i = 0; i < (expectation == Expectation.Stored ? RowsPerShape : 1); i++)
            {
                // The row to compare with is made anew, so that a put which changed its argument would show.
                T Row() => make(new(unchecked((Seeds.First * RowsPerShape) + i)));
                try
                {
                    await table.PutAsync(Row());
                }
                catch (ClusterDbException error) when (expectation == Expectation.StoredOrRefused)
                {
                    Assert.True(error.Code == ErrorCode.InvalidValue && NamesCulprit(error), error.Message);
                    Assert.Equal(error.Message, Assert.Throws<ClusterDbException>(() => reflecting.Encode(Row())).Message);
                    Assert.Empty(await table.ScanAsync().ToListAsync());
                    break;
                }

                Compare(Row(), await get(table, Row()), "compiled code");
                Compare(Row(), await GetWithAsync(reflecting, Row()), "compiled code and read by reflection");
                await PutWithAsync(reflecting, Row());
                Compare(Row(), await get(table, Row()), "reflection");
            }

            // The definition that was stored must satisfy the class again as it is.
            var again = await db.CreateTableAsync<T>(_name);
            Assert.Equal(table.Handle.Description.Ref, again.Handle.Description.Ref);
            await db.DropTableAsync(_name);

            void Compare(T put, T? got, string writer)
            {
                var difference = FieldComparer.Difference(put, got);
                Assert.True(difference is null, $"Written to {table} by {writer}, {difference}.");
            }
        }

        private static bool NamesCulprit(ClusterDbException error) =>
            MemberTypes.DeclaredNames.Append("Culprit").Any(error.Message.Contains);

        private async Task PutWithAsync<T>(RowMapper<T> mapper, T row)
            where T : class
        {
            var (commit, (key, value)) = (new CommitBuilder(db.Requester.Nodes.Limits), mapper.Encode(row));
            commit.Put(mapper.Table, key.Span, value.Span);
            await Committer.CommitAsync(db.Requester, commit.Build, readVersion: null, db.Requester.Start(default));
        }

        private async Task<T?> GetWithAsync<T>(RowMapper<T> mapper, T row)
            where T : class
        {
            var key = mapper.Encode(row).Key.ToArray();
            var reply = await db.Requester.ReadAsync(
                DataMethod.Get, new(ReadPoint.Latest, mapper.Table.Ref, [key]), ReadPoint.Latest, db.Requester.Start(default));
            return mapper.Decode(key, reply.Rows[0])?.Row;
        }
    }

    [Collection<OnEmbedded>]
    public sealed class Embedded(EmbeddedDeployment deployment) : ShapeTests(deployment);

    [Collection<OnRemote>]
    public sealed class Remote(RemoteDeployment deployment) : ShapeTests(deployment);
}
