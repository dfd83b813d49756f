global using ClusterDb.Model.Evaluation;
